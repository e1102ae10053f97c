package trace

import (
	"math"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestExplain(t *testing.T) {
	for _, c := range []struct {
		status       nlp.Status
		stop         nlp.Stop
		rate, radius float64
		want         string
	}{
		{nlp.Optimal, nlp.Converged, 0.1, 1, "Solved: "},
		{nlp.Acceptable, nlp.NoProgress, 1, 1, "less accurately"},
		{nlp.Unbounded, nlp.Converged, 1, 1, "missing bound"},
		{nlp.LocallyInfeasible, nlp.Converged, 1, 1, "contradict"},
		{nlp.Feasible, nlp.IterationLimit, 0.5, 1, "still converging"},
		{nlp.NotFeasible, nlp.IterationLimit, 1, 1, "limit of 20 iterations before it found"},
		{nlp.Feasible, nlp.NoProgress, 1, 1e-12, "trust region has shrunk"},
		{nlp.Feasible, nlp.TimeLimit, 1, 1, "out of time"},
		{nlp.Feasible, nlp.Cancelled, 1, 1, "was cancelled"},
		{nlp.Feasible, nlp.CallbackStopped, 1, 1, "the callback stopped"},
		{nlp.NotFeasible, nlp.EvaluationFailed, 1, 1, "could not evaluate"},
	} {
		run := Run{Start: &Start{}, Attempts: make([]Attempt, 1), End: &End{Status: string(c.status), Stop: string(c.stop), Iterations: 20}}
		for k := range 21 {
			run.Attempts[0].Iterations = append(run.Attempts[0].Iterations,
				Iteration{K: k, KKTError: math.Pow(c.rate, float64(k)), Radius: c.radius})
		}
		got := strings.Join(run.Explain(), "\n")
		if !strings.Contains(got, c.want) || strings.HasPrefix(got, "Solved") != c.status.Solved() {
			t.Errorf("%s, %s: got %q, want %q in it", c.status, c.stop, got, c.want)
		}
	}
}

func TestPageKeepsNamesAsText(t *testing.T) {
	page := pageOf(t, readOne(t, sampleLog))
	if strings.Contains(page, "<script") || strings.Contains(page, "<b>") || !strings.Contains(page, "&lt;script&gt;alert(1)") {
		t.Error("a name or the title became markup, or was lost")
	}
}

func TestLongNamesKeepTheirEndsInTheVerdict(t *testing.T) {
	name := "flow" + strings.Repeat("é", 500) + "[3,7]"
	run := &Run{End: &End{Violated: []Violation{{name, 1}}}}
	if got := run.violations(); len(got) > 300 || !strings.Contains(got, `"flowé`) || !strings.Contains(got, `é[3,7]"`) {
		t.Errorf("got %q", got)
	}
	if !strings.Contains(pageOf(t, run), name) {
		t.Error("the page's table lacks the whole name")
	}
}

func TestAdviceKnowsOfFiniteDifferences(t *testing.T) {
	run := readOne(t, `{"event":"end","status":"feasible","stop":"no progress","objective":1,"finite_differences":true}`)
	if got := run.advice(); !strings.Contains(got, "finite differences") {
		t.Errorf("got %q", got)
	}
}

func TestManyAttemptsTakeOneParagraph(t *testing.T) {
	run := &Run{Start: &Start{}, End: &End{Status: "optimal"}}
	for steps := range 5 {
		run.Attempts = append(run.Attempts, Attempt{Method: "qp", Iterations: make([]Iteration, steps)})
	}
	if got := run.Explain(); len(got) != 2 || !strings.Contains(got[1], "qp (0), qp (1), qp (2), qp (3), qp (4).") {
		t.Errorf("got %q", got)
	}
}
