package nlp_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// Half the starts of a chain of flows are the noise that an earlier solve left, and no sizes.
// The units that the model is written in suit it better, and each way must get its turn soon.
func TestASquareSystemTriesEachWayEarly(t *testing.T) {
	const links = 10
	for _, noise := range []float64{1e-8, 1e-30} {
		m := model.New()
		inflow := model.Const(1)
		for k := range links {
			x := m.Var(fmt.Sprint("x", k), model.Start([...]float64{noise, 0.5}[k/2%2]))
			m.Equal(fmt.Sprint("link", k), x.Plus(x.Pow(3)).Minus(inflow.Scale(2)), 0)
			inflow = x
		}
		result := solutionOf(t, m.Problem(), nil)
		wantClose(t, "the last flow", result.X[links-1:], []float64{1}, 1e-8)
		if result.Counts.Factorizations > 200 {
			t.Errorf("noise %v: %d factorisations", noise, result.Counts.Factorizations)
		}
	}
}

func TestALargeModelTriesBothUnitsBeforeItIsCalledInfeasible(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2100, model.Start(1e5))
	m.Minimize(model.SumSquares(x...))
	m.AtMost("impossible", model.SumSquares(x[:2]...), -1e10)
	var log strings.Builder
	result, _ := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Logger: zerolog.New(&log).Level(zerolog.InfoLevel)})
	if runs := strings.Count(log.String(), "in other units"); result.Status != nlp.LocallyInfeasible || runs != 1 {
		t.Errorf("%s after %d runs in other units", result.Status, runs)
	}
}
