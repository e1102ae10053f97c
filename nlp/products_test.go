package nlp_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

var bilevelSeeds = flag.Int("bilevel", 200, "the number of seeded bilevel programs")

// bilevel is a linear program whose variables y solve another one, stated by its KKT conditions.
// pair adds the condition between a slack and its multiplier.
func bilevel(seed uint64, pair func(m *model.Model, slack, dual model.Expr)) *model.Model {
	const rows = 5
	m, random := model.New(), rand.New(rand.NewPCG(seed, 1))
	whole := func(n int) []float64 {
		values := normals(random, n, 3)
		for i := range values {
			values[i] = math.Round(values[i])
		}
		return values
	}
	x := m.Vars("x", 3, model.Bounds(0, 20)) // the last two are y
	slacks, duals := m.Vars("slack", rows, model.Lower(0)), m.Vars("dual", rows, model.Lower(0))
	var forces [2]model.Expr
	for i := range rows {
		a := whole(3)
		m.Equal("row", model.Dot(a, x).Plus(slacks[i]), float64(4+random.IntN(40)))
		forces[0], forces[1] = forces[0].Plus(duals[i].Scale(a[1])), forces[1].Plus(duals[i].Scale(a[2]))
		pair(m, slacks[i], duals[i])
	}
	m.Equal("balance", forces[0], 1)
	m.Equal("balance", forces[1], 0)
	m.Minimize(model.Dot(whole(3), x))
	return m
}

// Products that must be zero make multipliers explode. With the smaller factor of each held at zero,
// the problem is a linear program, and a local minimum must solve that. A few successes still do not;
// without a second run one step at a time, about a quarter fail.
func TestSuccessesOnProductsSolveTheirBranch(t *testing.T) {
	successes, wrong := 0, 0
	for seed := range uint64(*bilevelSeeds) {
		products := bilevel(seed, func(m *model.Model, slack, dual model.Expr) { m.Equal("product", slack.Times(dual), 0) })
		result, err := nlp.Solve(t.Context(), products.Problem(), nil)
		if err != nil {
			continue
		}
		successes++
		branch := bilevel(seed, func(m *model.Model, slack, dual model.Expr) {
			if result.X[slack.Index()] > result.X[dual.Index()] {
				slack = dual
			}
			m.Update(slack, model.Bounds(0, 0))
		})
		if best, err := nlp.Solve(t.Context(), branch.Problem(), nil); err == nil && best.Objective < result.Objective-1e-3 {
			wrong++
			t.Logf("seed %d: %s at %g, but its branch reaches %g", seed, result.Status, result.Objective, best.Objective)
		}
	}
	if t.Logf("%d of %d successes are no minimum", wrong, successes); successes < *bilevelSeeds/2 || wrong > successes/40 {
		t.Fail()
	}
}
