package ampl_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
)

// collection lists the files of a folder of the public test models.
func collection(tb testing.TB, pattern string) []string {
	tb.Helper()
	root := os.Getenv("TRILHA_MODELS")
	if root == "" {
		root = "../../../shared/models"
	}
	paths, err := filepath.Glob(filepath.Join(root, pattern))
	if err != nil || len(paths) == 0 {
		tb.Skip("the test models are not here")
	}
	return paths
}

// lagrangian returns f + yᵀc and its gradient.
func lagrangian(tb testing.TB, p *nlp.Problem, x, y []float64) (float64, []float64) {
	tb.Helper()
	c, grad, jacobian := make([]float64, len(y)), make([]float64, len(x)), make([]float64, len(p.JacobianPattern))
	value, err := p.Func(x)
	for _, err := range []error{err, p.Constraints(c, x), p.Grad(grad, x), p.Jacobian(jacobian, x)} {
		if err != nil {
			tb.Fatal(err)
		}
	}
	for i := range c {
		value += y[i] * c[i]
	}
	for k, e := range p.JacobianPattern {
		grad[e.Col] += y[e.Row] * jacobian[k]
	}
	return value, grad
}

// derivativeErrors compares the slope and the Hessian product of the Lagrangian
// along d with central differences, and returns the relative errors at the best step.
func derivativeErrors(tb testing.TB, p *nlp.Problem, x, y, d []float64) (first, second float64) {
	tb.Helper()
	_, grad := lagrangian(tb, p, x, y)
	hessian, product := make([]float64, len(p.HessianPattern)), make([]float64, len(x))
	if err := p.Hessian(hessian, x, 1, y); err != nil {
		tb.Fatal(err)
	}
	for k, e := range p.HessianPattern {
		product[e.Row] += hessian[k] * d[e.Col]
		if e.Row != e.Col {
			product[e.Col] += hessian[k] * d[e.Row]
		}
	}
	first, second = math.Inf(1), math.Inf(1)
	for h := 1e-2; h > 1e-10; h /= 10 {
		ahead, behind := make([]float64, len(x)), make([]float64, len(x))
		for j := range x {
			ahead[j], behind[j] = x[j]+h*d[j], x[j]-h*d[j]
		}
		fAhead, gAhead := lagrangian(tb, p, ahead, y)
		fBehind, gBehind := lagrangian(tb, p, behind, y)
		slope, size, worst := 0.0, 1.0, 0.0
		for j := range x {
			slope, size = slope+grad[j]*d[j], size+math.Abs(grad[j]*d[j])
			worst = max(worst, math.Abs((gAhead[j]-gBehind[j])/(2*h)-product[j])/(1+math.Abs(product[j])+1e-6*math.Abs(grad[j])))
		}
		if e := math.Abs((fAhead-fBehind)/(2*h)-slope) / size; e < first {
			first = e
		}
		if worst < second {
			second = worst
		}
	}
	return first, second
}

func TestCollectionDerivativesMatchDifferences(t *testing.T) {
	checked := 0
	paths := collection(t, "small/*.nl")
	for _, path := range paths {
		m, err := ampl.ReadFile(path)
		if err != nil {
			t.Error(err)
			continue
		}
		p, random := m.Problem(), rand.New(rand.NewPCG(1, 2))
		x, d, y := p.Start, make([]float64, len(p.Start)), make([]float64, len(p.ConstraintLower))
		for j := range x {
			room := min(0.1, (p.Upper[j]-p.Lower[j])/4)
			x[j] = min(max(x[j], p.Lower[j]+room), p.Upper[j]-room) + room*(random.Float64()-0.5)
			d[j] = room * random.NormFloat64()
		}
		for i := range y {
			y[i] = random.NormFloat64()
		}
		if value, _ := lagrangian(t, p, x, y); !(math.Abs(value) < 1e30) {
			continue
		}
		checked++
		if first, second := derivativeErrors(t, p, x, y, d); first > 1e-5 || second > 1e-4 {
			t.Errorf("%s: errors %.1e in the first and %.1e in the second derivatives", path, first, second)
		}
	}
	if checked < len(paths)*9/10 {
		t.Errorf("only %d of %d models are defined near their start", checked, len(paths))
	}
}
