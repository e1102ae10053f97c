package restoration_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/restoration"
	"gonum.org/v1/gonum/floats"
)

// onCircle is min 3x + 4y on the unit circle, which is −5.
func onCircle() *nlp.Problem {
	m := model.New()
	x := m.Vars("x", 2, model.Bounds(-9, 9), model.Start(4, -1))
	m.Minimize(model.Dot([]float64{3, 4}, x))
	m.Equal("circle", model.SumSquares(x...), 1)
	return m.Problem()
}

// watched runs the solver's own phase, and shows each outcome to a test.
type watched func(restoration.Report, *restoration.Task)

func (see watched) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	report, err := task.Default.Restore(ctx, task)
	see(report, task)
	return report, err
}

func TestOwnPhaseGivesAdmittedInteriorPoints(t *testing.T) {
	calls := 0
	phase := watched(func(_ restoration.Report, task *restoration.Task) {
		calls++
		if z := task.To; !(z.H < task.From.H) || !task.Admit(z) || math.Abs(z.X[0]) >= 9 || math.Abs(z.X[1]) >= 9 {
			t.Errorf("from h = %v to %v at %v", task.From.H, z.H, z.X)
		}
	})
	if _, err := nlp.Solve(context.Background(), onCircle(), &nlp.Settings{Restoration: phase}); err != nil || calls == 0 {
		t.Errorf("%d calls, error %v", calls, err)
	}
}

func TestAUselessReplacementDoesNoHarm(t *testing.T) {
	for name, spoil := range map[string]func(x []float64){
		"idle":          func([]float64) {},
		"worse":         func(x []float64) { floats.Scale(2, x) },
		"out of bounds": func(x []float64) { x[0] = 1e6 },
		"NaN":           func(x []float64) { x[1] = math.NaN() },
	} {
		phase := restoration.Func(func(x []float64) error { spoil(x); return nil })
		result, err := nlp.Solve(context.Background(), onCircle(), &nlp.Settings{Restoration: phase})
		if err != nil || math.Abs(result.Objective+5) > 1e-6 {
			t.Errorf("%s: f = %v, error %v", name, result.Objective, err)
		}
	}
}

func TestAnErrorEndsTheSolveWithItsBestPoint(t *testing.T) {
	broken := errors.New("broken")
	phase := restoration.Func(func([]float64) error { return broken })
	result, err := nlp.Solve(context.Background(), onCircle(), &nlp.Settings{Restoration: phase})
	if !errors.Is(err, broken) || result == nil || !floats.Equal(result.X, []float64{4, -1}) {
		t.Errorf("result %+v, error %v", result, err)
	}
}

// Newton's method solves this system in a few steps, though the first raises the violation.
func TestFullStepsOnASquareSystem(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2, model.Start(0.5, 1))
	m.Equal("valley", x[1].Minus(model.Cosh(x[0].Scale(3))), 0)
	m.Equal("slope", x[0].Plus(model.Tanh(x[0]).Scale(0.01)).Scale(1e-4), 1e-4*(2+0.01*math.Tanh(2)))
	p := m.Problem()
	result, err := nlp.Solve(context.Background(), p, &nlp.Settings{NoScaling: true})
	if err != nil || math.Abs(result.X[1]-math.Cosh(6)) > 1e-6 || result.Counts.Evaluations > 6 {
		t.Errorf("%v after %d evaluations, error %v", result.X, result.Counts.Evaluations, err)
	}
}

// At the start no constraint has a slope, so Newton's method has no step. BETRA follows the
// negative curvature of the infeasibility, within the first attempt.
func TestBETRALeavesASaddleOfTheInfeasibility(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2)
	m.Minimize(model.SumSquares(x...))
	m.Equal("area", model.Product(x...), 3)
	var first *restoration.Report
	phase := watched(func(report restoration.Report, task *restoration.Task) {
		if first == nil {
			if first = &report; report.Action != "betra" || report.Stationary || !task.Admit(task.To) {
				t.Errorf("%+v at h = %v", report, task.To.H)
			}
		}
	})
	if result, err := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Restoration: phase}); err != nil || first == nil || math.Abs(result.Objective-6) > 1e-6 {
		t.Errorf("f = %v, error %v", result.Objective, err)
	}
}

// The least violation of x² + 1 = 0 on [2, 5] is at the bound, and only BETRA can show that.
func TestBETRAShowsALocalMinimiserOfTheInfeasibility(t *testing.T) {
	m := model.New()
	m.Equal("none", m.Var("x", model.Bounds(2, 5), model.Start(4)).Square(), -1)
	shown := false
	phase := watched(func(report restoration.Report, task *restoration.Task) {
		shown = shown || report.Stationary && report.Action == "betra" && math.Abs(task.To.X[0]-2) < 1e-3
	})
	if result, _ := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Restoration: phase}); !shown || result.Status != nlp.LocallyInfeasible {
		t.Errorf("the status is %s at %v", result.Status, result.X)
	}
}

func TestAUsersPointIsTakenAtEveryInfeasibleIterate(t *testing.T) {
	normalise := restoration.Func(func(x []float64) error {
		floats.Scale(1/floats.Norm(x, 2), x)
		return nil
	})
	var last []float64
	_, err := nlp.Solve(t.Context(), onCircle(), &nlp.Settings{Restoration: normalise, Callback: func(it *nlp.Iteration) error {
		if size := floats.Norm(last, 2); it.K > 0 && size > 1+1e-6 {
			if floats.Scale(1/size, last); !floats.EqualApprox(it.Restored, last, 1e-12) {
				t.Errorf("iteration %d restores to %v, want %v", it.K, it.Restored, last)
			}
		}
		last = append(last[:0], it.X...)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
}
