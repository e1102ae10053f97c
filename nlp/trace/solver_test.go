package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

const markupName = "</p><script>alert(1)</script>\"\n&"

func hs071() *nlp.Problem {
	m := model.New()
	x := m.Vars("x", 4, model.Bounds(1, 5), model.Start(1, 5, 5, 1))
	m.Minimize(model.Product(x[0], x[3], model.Sum(x[:3]...)).Plus(x[2]))
	m.AtLeast("volume", model.Product(x...), 25)
	m.Equal("sphere", model.SumSquares(x...), 40)
	return m.Problem()
}

// planar returns a problem in two variables.
func planar(build func(m *model.Model, x, y model.Expr)) *nlp.Problem {
	m := model.New()
	build(m, m.Var("x", model.Start(-1.2)), m.Var("y", model.Start(1)))
	return m.Problem()
}

func valley(m *model.Model, x, y model.Expr) {
	m.Minimize(model.SumSquares(y.Minus(x.Square()).Scale(10), x.Shift(-1)))
}

// failing makes the objective fail in the calls that fails picks, counted from 1.
func failing(p *nlp.Problem, fails func(call int) bool) *nlp.Problem {
	objective, calls := p.Func, 0
	p.Func = func(x []float64) (float64, error) {
		if calls++; fails(calls) {
			return math.NaN(), errors.New("no value here")
		}
		return objective(x)
	}
	return p
}

// realRun is a solve with its log at debug level.
type realRun struct {
	name     string
	problem  *nlp.Problem
	settings nlp.Settings
	says     string // part of the explanation

	log    string
	result *nlp.Result
}

// realRuns covers each kind of outcome and of record, and every method.
func realRuns(t *testing.T) []realRun {
	t.Helper()
	return realRunsWith(t, zerolog.New)
}

func realRunsWith(t *testing.T, logger func(io.Writer) zerolog.Logger) []realRun {
	t.Helper()
	runs := []realRun{
		{name: "solved", problem: hs071(), says: "Solved: the objective is 17.01401"},
		{name: "limit", problem: hs071(), settings: nlp.Settings{MaxIterations: 1}, says: "limit of 1 iteration"},
		{name: "refused", problem: failing(hs071(), func(int) bool { return true }), says: "no value here"},
		{
			name: "undefined trial", problem: failing(planar(valley), func(call int) bool { return call == 2 }),
			settings: nlp.Settings{Method: nlp.Filter, MaxIterations: 1}, says: "was undefined there",
		},
		{name: "maximum", says: "Solved", problem: planar(func(m *model.Model, x, y model.Expr) {
			m.Maximize(x.Plus(y))
			m.Equal("circle", model.SumSquares(x, y), 0.1)
		})},
		{name: "infeasible", says: "<script>", problem: planar(func(m *model.Model, x, y model.Expr) {
			m.Minimize(x)
			m.AtMost(markupName, model.SumSquares(x, y), -1)
		})},
		{name: "several attempts", says: "attempts", problem: planar(func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.SumSquares(x, y))
			m.AtLeast("sum", x.Plus(y), 3)
			m.AtMost("first", x.Scale(2).Plus(y), 1)
			m.AtMost("second", x.Plus(y.Scale(2)), 1)
		})},
		{name: "unbounded", says: "without limit", problem: planar(func(m *model.Model, x, y model.Expr) {
			m.Maximize(y)
			m.AtLeast("above", y.Minus(x.Square()), 0)
		})},
	}
	for _, method := range nlp.Methods() {
		runs = append(runs, realRun{name: string(method), settings: nlp.Settings{Method: method, MaxIterations: 100}, says: "olved",
			problem: planar(func(m *model.Model, x, y model.Expr) {
				switch method {
				case nlp.QP, nlp.SQP, nlp.Merit, nlp.Textbook:
					m.Minimize(model.SumSquares(x, y))
					m.Equal("line", x.Plus(y), 3)
				default:
					valley(m, x, y)
				}
			})})
	}
	for i := range runs {
		var log bytes.Buffer
		r := &runs[i]
		r.settings.Logger = logger(&log)
		r.result, _ = nlp.Solve(t.Context(), r.problem, &r.settings) // the failures are wanted
		r.log = log.String()
	}
	return runs
}

func TestRealLogsTellTheResult(t *testing.T) {
	for _, c := range realRuns(t) {
		t.Run(c.name, func(t *testing.T) {
			for line := range strings.Lines(c.log) {
				if !json.Valid([]byte(line)) {
					t.Errorf("not JSON: %s", line)
				}
			}
			run := readOne(t, c.log)
			if text := strings.Join(run.Explain(), "\n"); !strings.Contains(text, c.says) || strings.Contains(text, "no end record") {
				t.Errorf("got %q, want %q in it", text, c.says)
			}
			if warnings := run.Warnings(); len(warnings) > 0 || strings.Contains(pageOf(t, run), "<script") {
				t.Errorf("the run has the warnings %q, or a name became markup", warnings)
			}
			checkSVG(t, run.Overview())
			if c.result != nil {
				checkAgainstResult(t, run, c.result)
			}
		})
	}
}

func checkAgainstResult(t *testing.T, run *Run, want *nlp.Result) {
	t.Helper()
	end, steps := run.End, 0
	for _, attempt := range run.Attempts {
		steps += attempt.steps()
	}
	if end.Status != string(want.Status) || end.Objective != want.Objective || end.Factorizations != want.Counts.Factorizations ||
		steps != want.Counts.Iterations || len(end.Violated) != len(want.Violated) {
		t.Fatalf("got %d iterations and %+v, want %+v", steps, end, want)
	}
	for i, v := range want.Violated {
		if end.Violated[i] != (Violation{v.Name, v.Amount}) {
			t.Errorf("got violation %+v, want %+v", end.Violated[i], v)
		}
	}
}

func TestDrawnFilterIsTheSolvers(t *testing.T) {
	entries := 0
	for _, c := range realRuns(t) {
		sense := 1.0
		if c.problem.Maximize {
			sense = -1
		}
		// A third attempt may resume the first, with entries that it does not log again.
		attempts := readOne(t, c.log).Attempts
		for _, attempt := range attempts[:min(len(attempts), 2)] {
			for i, it := range attempt.Iterations {
				if got := len(undominatedEntries(attempt.Iterations[:i+1], sense)); got != it.FilterSize {
					t.Errorf("%s, iteration %d: %d corners for a filter of %d", c.name, it.K, got, it.FilterSize)
				}
				entries += it.FilterSize
			}
		}
	}
	if entries == 0 {
		t.Error("no run used the filter")
	}
}
