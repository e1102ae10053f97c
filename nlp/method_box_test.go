package nlp_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// Andretta's tables 5.1–5.3 print five digits of each objective.
func TestPublishedBETRA(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(collection, "betra.tsv"))
	if err != nil {
		t.Skip("the model collection is absent")
	}
	rows, reached, logRatio := strings.Split(strings.TrimSpace(string(table)), "\n")[1:], 0, 0.0
	for _, row := range rows {
		cells := strings.Split(row, "\t")
		evaluations, _ := strconv.ParseFloat(cells[2], 64)
		objective, _ := strconv.ParseFloat(cells[6], 64)
		m, err := ampl.ReadFile(filepath.Join(collection, "small", cells[0]+".nl"))
		if err != nil {
			t.Fatal(err)
		}
		result, err := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Method: nlp.BETRA})
		if result == nil {
			t.Fatal(err)
		}
		note := "worse"
		if result.Objective <= objective+1e-4*math.Abs(objective)+1e-10 {
			note = ""
			reached++
		}
		logRatio += math.Log(float64(result.Counts.Evaluations) / evaluations)
		t.Logf("%-9s %5d evaluations (%5.0f), f = %11.4e (%11.4e) %s %s",
			cells[0], result.Counts.Evaluations, evaluations, result.Objective, objective, result.Status, note)
	}
	ratio := math.Exp(logRatio / float64(len(rows)))
	t.Logf("objective reached on %d of %d; evaluations %.2f of the published", reached, len(rows), ratio)
	// Three models differ from the published ones, and round-off decides the basin of a few others.
	if reached < len(rows)-5 || ratio > 1 {
		t.Fail()
	}
}

// bentBeam is a convex program in x ≥ 0 with a fourth-difference Hessian. Its
// solution has a free half, a degenerate part and an active one.
func bentBeam(n int) (*nlp.Problem, []float64) {
	stencil := [...]float64{6, -4, 1}
	multiply := func(dst, x []float64) {
		for i := range dst {
			dst[i] = 0
			for j := max(0, i-2); j < min(n, i+3); j++ {
				dst[i] += stencil[max(i-j, j-i)] * x[j]
			}
		}
	}
	solution, load, product := make([]float64, n), make([]float64, n), make([]float64, n)
	copy(solution, slices.Repeat([]float64{1}, n/2))
	multiply(load, solution)
	for i := 7 * n / 10; i < n; i++ {
		load[i]--
	}
	p := &nlp.Problem{Start: slices.Repeat([]float64{0.5}, n), Lower: make([]float64, n), QuadraticObjective: true}
	for i := range n {
		for j := max(0, i-2); j <= i; j++ {
			p.HessianPattern = append(p.HessianPattern, nlp.Entry{Row: i, Col: j})
		}
	}
	p.Func = func(x []float64) (sum float64, _ error) {
		multiply(product, x)
		for i, v := range x {
			sum += v * (product[i]/2 - load[i])
		}
		return sum, nil
	}
	p.Grad = func(grad, x []float64) error {
		multiply(grad, x)
		for i := range grad {
			grad[i] -= load[i]
		}
		return nil
	}
	p.Hessian = func(values, _ []float64, weight float64, _ []float64) error {
		for k, e := range p.HessianPattern {
			values[k] = weight * stencil[e.Row-e.Col]
		}
		return nil
	}
	return p, solution
}

func TestManyFacesGoToTheInteriorMethod(t *testing.T) {
	p, solution := bentBeam(1000)
	least, _ := p.Func(solution)
	result := solutionOf(t, p, nil)
	if result.Method != nlp.QP || result.Counts.Factorizations > 70 || math.Abs(result.Objective-least) > 1e-5 {
		t.Errorf("%s: %+v, f = %g and not %g", result.Method, result.Counts, result.Objective, least)
	}
}
