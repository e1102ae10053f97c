package tangent

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

// Textbook is algorithm 5.2.1 as the thesis has it: a box symmetric about z and
// enlarged by the projected gradient, the Behling start, longest steps in the narrow
// neighbourhood, and an evaluation at each point. Its radius is not relative to z.
// Unlike the thesis, it measures the fall of the Lagrangian and not of f.
// The zero value is ready to use, by one solve at a time.
type Textbook struct {
	model
	trial

	hybrid centralpath.Hybrid
	best   standard.Point
}

// Improve implements Phase.
func (t *Textbook) Improve(ctx context.Context, task *Task) (Report, error) {
	report := Report{Action: "stuck", Start: "behling"}
	form, z := task.Form, task.From.X
	if err := t.build(ctx, task); err != nil || len(z) == 0 {
		return report, err
	}
	projected := append(t.upperDuals[:0], form.Gradient...)
	vec.Fill(t.lowerDuals, 1)
	if err := project(ctx, form, t.lowerDuals, projected, t.target); err != nil {
		return report, err
	}
	box, err := centralpath.LargerBox(z, form.Lower, form.Upper, task.Radius, projected)
	if err != nil {
		return report, err
	}
	// Linearize moves the form's derivatives to each accepted point, so the model
	// keeps its own.
	t.program.Gradient, t.program.Jacobian = append([]float64(nil), form.Gradient...), form.Jacobian.Blank()
	copy(t.program.Jacobian.Values, form.Jacobian.Values)
	left, err := t.search(ctx, task, box, &report)
	if left && err == nil {
		// The enlarged box led out of the bounds at once: do without it.
		if box, err = centralpath.SymmetricBox(z, form.Lower, form.Upper, task.Radius); err == nil {
			_, err = t.search(ctx, task, box, &report)
		}
	}
	if report.Moved {
		task.To.CopyFrom(&t.best)
	}
	return report, err
}

// search walks the hybrid path in the box. It reports left if the first point lies
// outside the bounds.
func (t *Textbook) search(ctx context.Context, task *Task, box centralpath.Box, report *Report) (left bool, err error) {
	form, radius := task.Form, task.Radius
	copy(t.program.Upper, box.HalfWidth)
	floats.ScaleTo(t.program.Lower, -1, box.HalfWidth)
	t.hybrid.Accuracy, t.hybrid.SmallestMu = min(cheapAccuracy, math.Sqrt(task.Error)), form.SmallestMu()
	form.Stepper().Rule = ipm.Narrow
	walk, stop := context.WithCancel(ctx)
	defer stop()
	_, err = t.hybrid.Search(walk, form.Stepper(), &t.program, func(point centralpath.Point) bool {
		if report.Steps++; point.Central {
			report.Longest++
		}
		t.measure(task, &t.program, point.D, point.Y)
		logPoint(task, report.Steps, point.Mu, ipm.Step{Primal: 1, Dual: 1, Sigma: math.NaN()}, -t.slope-t.curvature/2)
		if !withinBounds(form, task.From.X, point.D) {
			task.To.F, task.To.H = math.NaN(), math.NaN()
			logRejection(task, undefined, 1, math.NaN())
			if left = !report.Moved; left {
				stop()
			}
			return false
		}
		if form.Move(task.To, task.From.X, 1, point.D, 0); t.judge(task, t, 1, report) != accepted {
			return false
		}
		t.best.CopyFrom(task.To)
		copy(task.Multipliers.Y, point.Y)
		report.Moved, report.Predicted, report.Ratio, report.Length = true, t.predicted, t.ratio, vec.MaxAbs(point.D)
		if report.Action = "ball"; point.Central {
			report.Action = "path"
		}
		task.Mu, task.Radius = point.Mu, vec.Clamp(centralpath.NextRadius(radius, report.Length, t.ratio), smallestRadius, largestRadius)
		return true
	})
	if left {
		err = ctx.Err()
	}
	return left, err
}

// falls asks for the thesis's α of the predicted fall.
func (t *Textbook) falls(task *Task, share float64) bool {
	return t.trial.falls(task, share) && t.ratio >= poorModel
}

func withinBounds(form *standard.Form, z, d []float64) bool {
	for j, x := range z {
		if d[j] < form.Lower[j]-x || d[j] > form.Upper[j]-x {
			return false
		}
	}
	return true
}
