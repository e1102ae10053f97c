package sizes

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// inUnits is min 3a + 5b + 2c on a + 2b = 8 and 4b − c ≤ 6 with a ≥ 0, from (0, 0, 2).
// u has a factor for each variable, for each row and for the objective.
func inUnits(u [6]float64) (p *original.Problem, start []float64) {
	cost, rows, inf := []float64{3, 5, 2}, [][]float64{{1, 2, 0}, {0, 4, -1}}, math.Inf(1)
	pattern := []sparse.Entry{{Row: 0, Col: 0}, {Row: 0, Col: 1}, {Row: 1, Col: 1}, {Row: 1, Col: 2}}
	dot := func(a, x []float64) float64 { return a[0]*x[0]/u[0] + a[1]*x[1]/u[1] + a[2]*x[2]/u[2] }
	p = &original.Problem{
		Linear: make([]bool, 2),
		Lower:  []float64{0, -inf, -inf}, Upper: []float64{inf, inf, inf}, Sense: 1,
		RowLower: []float64{8 * u[3], -inf}, RowUpper: []float64{8 * u[3], 6 * u[4]},
		HessianPattern: []sparse.Entry{},
		Func:           func(x []float64) (float64, error) { return u[5] * dot(cost, x), nil },
		Grad: func(g, _ []float64) error {
			for j := range g {
				g[j] = u[5] * cost[j] / u[j]
			}
			return nil
		},
		Constraints: func(c, x []float64) error {
			c[0], c[1] = u[3]*dot(rows[0], x), u[4]*dot(rows[1], x)
			return nil
		},
		JacobianValues: func(v, _ []float64) error {
			for k, at := range pattern {
				v[k] = u[3+at.Row] * rows[at.Row][at.Col] / u[at.Col]
			}
			return nil
		},
	}
	p.SetPattern(3, 2, pattern)
	return p, []float64{0, 0, 2 * u[2]}
}

func estimate(p *original.Problem, start []float64) (all []float64) {
	var s Sizes
	new(Estimator).Estimate(context.Background(), &s, p, start)
	return append(append(s.Variables, s.Rows...), s.Objective)
}

func TestSizesFollowTheUnits(t *testing.T) {
	plain := estimate(inUnits([6]float64{1, 1, 1, 1, 1, 1}))
	for k, size := range plain {
		if size < 1 || size > 30 {
			t.Errorf("size %d is %v, where the model's numbers are between 1 and 10", k, size)
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var u [6]float64
		for k := range u {
			u[k] = math.Pow(10, 24*random.Float64()-12)
		}
		for k, size := range estimate(inUnits(u)) {
			if ratio := size / u[k] / plain[k]; ratio < 0.8 || ratio > 1.25 {
				t.Fatalf("in the units %v size %d is off by the factor %v", u, k, ratio)
			}
		}
	}
}

func TestEvidenceInItsOrderOfTrust(t *testing.T) {
	p, start := inUnits([6]float64{1, 1, 1, 1, 1, 1})
	start[0] = 1e-12 // what an earlier solve left beside the bound
	if got := estimate(p, start); got[0] < 1 || math.Abs(got[2]-2) > 1e-12 {
		t.Errorf("from the start %v the sizes are %v", start, got[:3])
	}
	p.VariableScales = []float64{0, 0, 1e-3}
	if got := estimate(p, start); math.Abs(got[2]-1e3) > 1e-9 {
		t.Errorf("with the factor 1e-3 the size is %v", got[2])
	}
}

func TestAModelThatCannotBeEvaluatedGoesByItsStart(t *testing.T) {
	p, start := inUnits([6]float64{1, 1, 1e7, 1, 1, 1})
	p.Grad = func(g, _ []float64) error { g[0] = math.NaN(); return nil }
	p.OnFailure = func(err error) { t.Errorf("a probe was reported: %v", err) }
	if got := estimate(p, start); got[0] != 1 || math.Abs(got[2]/2e7-1) > 1e-12 {
		t.Errorf("the sizes are %v", got)
	}
}
