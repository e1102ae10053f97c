package model_test

import (
	"bytes"
	"fmt"
	"sync"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// checkReadersAgree reads a fresh model from several goroutines, so that they meet
// in whatever is filled in on demand, and compares with a copy that one has read.
func checkReadersAgree(t *testing.T, build func(m *model.Model) []model.Expr) {
	t.Helper()
	read := func(m *model.Model, expressions []model.Expr) string {
		p := m.Problem()
		result, solveErr := nlp.Solve(t.Context(), p, &nlp.Settings{MaxIterations: 3})
		var file bytes.Buffer
		writeErr := m.WriteNL(&file)
		for _, e := range expressions {
			fmt.Fprint(&file, e.RowValues(result))
		}
		return fmt.Sprint(m.Err(), solveErr, writeErr, file.String(), p.VariableNames, expressions, model.Values(result, expressions))
	}
	alone, shared := model.New(), model.New()
	want, expressions := read(alone, build(alone)), build(shared)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			_ = shared.Err()
			if got := read(shared, expressions); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
	group.Wait()
}

func TestConcurrentReadersOfAModel(t *testing.T) {
	checkReadersAgree(t, func(*model.Model) []model.Expr { return nil })
	checkReadersAgree(t, func(m *model.Model) []model.Expr {
		expressions, _ := everyFunction(m)
		m.Minimize(model.SumSquares(expressions...))
		return expressions
	})
	checkReadersAgree(t, func(m *model.Model) []model.Expr {
		x := m.Vars("x", 2)
		z := m.MatVec("A", newRegression(5, 2).features, x)
		loss := model.SumRows(model.Softplus(z.Shift(1)))
		m.Minimize(loss.Plus(model.SumSquares(x...)))
		return []model.Expr{z, loss, m.Define("waves", waves(0))(z, x[0], x[1])}
	})
}
