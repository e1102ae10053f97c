package nlp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// randomModel is nonconvex, bounded below, and feasible at a hidden point, where
// some of its inequalities and bounds are active.
func randomModel(random *rand.Rand) *model.Model {
	m, n := model.New(), 2+random.IntN(9)
	x, hidden := make([]model.Expr, n), make([]float64, n)
	for j := range x {
		hidden[j] = 2 * random.NormFloat64()
		side := func() float64 { return [...]float64{0, 1, 4, math.Inf(1), math.Inf(1)}[random.IntN(5)] }
		x[j] = m.Var(fmt.Sprint("x", j), model.Bounds(hidden[j]-side(), hidden[j]+side()), model.Start(hidden[j]+random.NormFloat64()))
	}
	function := func() (model.Expr, float64) {
		i, j, k := random.IntN(n), random.IntN(n), random.IntN(n)
		w := []float64{random.NormFloat64(), 0.3 * random.NormFloat64() * float64(random.IntN(2)), random.NormFloat64()}
		return model.Dot(w, []model.Expr{x[i], x[j].Times(x[k]), model.Sin(x[k])}),
			w[0]*hidden[i] + w[1]*hidden[j]*hidden[k] + w[2]*math.Sin(hidden[k])
	}
	var terms []model.Expr
	for _, v := range x {
		term, _ := function()
		terms = append(terms, term, v.Pow(4).Scale(0.01))
	}
	if objective := model.Sum(terms...); random.IntN(2) == 0 {
		m.Minimize(objective)
	} else {
		m.Maximize(objective.Neg())
	}
	for i := range 1 + random.IntN(n) {
		e, value := function()
		scale := math.Pow(10, float64(random.IntN(5)-2))
		side := func() float64 { return scale * [...]float64{0, 0, 1, math.Inf(1)}[random.IntN(4)] }
		m.Between(fmt.Sprint("c", i), e.Scale(scale), scale*value-side(), scale*value+side())
	}
	return m
}

// Every success is a KKT point, and nearly every solve is a success.
func TestRandomModels(t *testing.T) {
	for _, c := range []struct {
		method       nlp.Method
		models, want int
	}{{nlp.Auto, 300, 285}, {nlp.Textbook, 60, 48}, {nlp.Merit, 60, 51}} {
		random, solved := rand.New(rand.NewPCG(7, 11)), 0
		for k := range c.models {
			p := randomModel(random).Problem()
			result, err := nlp.Solve(context.Background(), p, &nlp.Settings{Method: c.method})
			switch {
			case result == nil || result.Status == nlp.Unbounded:
				t.Fatalf("%s, model %d: %v", c.method, k, err)
			case err == nil:
				solved++
				wantKKT(t, p, result)
			default:
				t.Logf("%s, model %d: %v", c.method, k, err)
			}
		}
		if solved < c.want {
			t.Errorf("%s solves %d of %d", c.method, solved, c.models)
		}
	}
}
