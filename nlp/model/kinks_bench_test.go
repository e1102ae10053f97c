package model_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// linearResiduals returns those of a seeded regression with heavy tails.
func linearResiduals(m *model.Model, rows, columns int) []model.Expr {
	random, x := rand.New(rand.NewPCG(3, 4)), m.Vars("x", columns)
	residuals := make([]model.Expr, rows)
	for i := range residuals {
		weights, y := make([]float64, columns), random.NormFloat64()/math.Sqrt(random.ExpFloat64()+0.01)
		for j := range weights {
			weights[j] = random.NormFloat64()
			y += float64(j+1) * weights[j]
		}
		residuals[i] = model.Dot(weights, x).Shift(-y)
	}
	return residuals
}

func absolutes(residuals []model.Expr) []model.Expr {
	list := make([]model.Expr, len(residuals))
	for i, r := range residuals {
		list[i] = model.Abs(r)
	}
	return list
}

// The fits with their kinks, and as the linear programs that one would write by hand.
func fitL1(m *model.Model, r []model.Expr)      { m.Minimize(model.Sum(absolutes(r)...)) }
func fitMinimax(m *model.Model, r []model.Expr) { m.Minimize(model.Max(absolutes(r)...)) }

func fitL1ByParts(m *model.Model, residuals []model.Expr) {
	parts := m.Vars("part", 2*len(residuals), model.Lower(0))
	for i, r := range residuals {
		m.Equal("parts", r.Minus(parts[2*i]).Plus(parts[2*i+1]), 0)
	}
	m.Minimize(model.Sum(parts...))
}

func fitWithin(m *model.Model, residuals, limits []model.Expr) {
	for i, r := range residuals {
		m.AtLeast("above", limits[i%len(limits)].Minus(r), 0)
		m.AtLeast("below", limits[i%len(limits)].Plus(r), 0)
	}
	m.Minimize(model.Sum(limits...))
}

func fitL1ByLimits(m *model.Model, r []model.Expr)     { fitWithin(m, r, m.Vars("limit", len(r))) }
func fitMinimaxByLimit(m *model.Model, r []model.Expr) { fitWithin(m, r, m.Vars("limit", 1)) }

// BenchmarkKinks builds and solves each fit in both ways by turns, and reports the ratio of the times.
func BenchmarkKinks(b *testing.B) {
	type fit func(*model.Model, []model.Expr)
	for _, c := range []struct {
		name            string
		kinked, program fit
	}{{"L1/parts", fitL1, fitL1ByParts}, {"L1/limits", fitL1, fitL1ByLimits}, {"minimax", fitMinimax, fitMinimaxByLimit}} {
		b.Run(c.name, func(b *testing.B) {
			var spent [2]time.Duration
			for b.Loop() {
				for k, state := range [...]fit{c.kinked, c.program} {
					began, m := time.Now(), model.New()
					state(m, linearResiduals(m, 10_000, 10))
					if _, err := nlp.Solve(b.Context(), m.Problem(), nil); err != nil {
						b.Fatal(err)
					}
					spent[k] += time.Since(began)
				}
			}
			b.ReportMetric(spent[0].Seconds()/spent[1].Seconds(), "kinks/LP")
		})
	}
}
