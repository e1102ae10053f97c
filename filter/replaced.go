package filter

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// witness is the outcome of the solver's own phase within one call of a replacement, by which
// the loop knows that phase's point when it comes back. Any other point is checked, and from
// then on the phases run apart: the replacement may know nothing of carrying.
type witness struct {
	ran, moved bool
	point      standard.Point
}

func (w *witness) see(p *standard.Point, moved bool) {
	w.ran, w.moved = true, moved
	w.point.CopyFrom(p)
}

// vouches reports whether the outcome is the one seen, and puts back its values if so.
func (w *witness) vouches(p *standard.Point, moved bool) bool {
	same := w.ran && moved == w.moved && (!moved || slices.Equal(p.X, w.point.X))
	if w.ran = false; same {
		p.CopyFrom(&w.point)
	}
	return same
}

// defaults is the loop as a replacement's Task.Default, and replacements the loop as the
// caller of the user's phases.
type (
	defaults     Loop
	replacements Loop
)

func (d *defaults) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	defer d.witness.see(task.To, true)
	return d.newton.Restore(ctx, task)
}

func (d *defaults) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	report, err := d.own.Improve(ctx, task)
	d.witness.see(task.To, report.Moved)
	return report, err
}

func (r *replacements) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	report, err := r.config.Restoration.Restore(ctx, task)
	if r.witness.vouches(task.To, true) {
		return report, err
	}
	if r.carrying = never; err == nil && r.usable(task.To) && task.Admit(task.To) {
		return report, nil
	}
	if task.To.CopyFrom(task.From); err != nil {
		return report, err
	}
	return r.newton.Restore(ctx, task)
}

func (r *replacements) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	carried := task.Carry
	report, err := r.config.Tangent.Improve(ctx, task)
	if r.witness.vouches(task.To, report.Moved) {
		return report, err
	}
	if report.Moved {
		r.carrying = never
		if report.Moved = err == nil && !carried && r.usable(task.To) && task.Admit(task.To, task.Multipliers.Y); report.Moved || carried {
			return report, err
		}
	}
	if err != nil || r.form.Linearize(task.From) != nil {
		return report, err
	}
	return r.own.Improve(ctx, task)
}

// usable checks a point that a replacement returned, and trusts none of its values.
func (r *replacements) usable(p *standard.Point) bool {
	for j, x := range p.X {
		if !(x > r.form.Lower[j] && x < r.form.Upper[j]) {
			return false
		}
	}
	return r.form.Evaluate(p) == nil && p.H <= r.accept.ceiling && r.form.Linearize(p) == nil
}
