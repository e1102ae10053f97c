package filter

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// A replacement gets the solver's phase wrapped, so that the loop knows that phase's point when
// it comes back. Any other point is checked, and from then on the phases run apart: the
// replacement may know nothing of carrying.

// witness is the outcome of the solver's own phase within one call of a replacement.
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

type replacedRestoration struct {
	loop *Loop
	own  ownRestoration
}

type ownRestoration struct {
	restoration.Phase
	witness
}

func (o *ownRestoration) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	report, err := o.Phase.Restore(ctx, task)
	o.see(task.To, true)
	return report, err
}

func (r *replacedRestoration) Restore(ctx context.Context, task *restoration.Task) (restoration.Report, error) {
	l := r.loop
	r.own.Phase, task.Default = &l.newton, &r.own
	report, err := l.config.Restoration.Restore(ctx, task)
	if r.own.vouches(task.To, true) {
		return report, err
	}
	if l.carrying = never; err == nil && l.usable(task.To) && task.Admit(task.To) {
		return report, nil
	}
	if task.To.CopyFrom(task.From); err != nil {
		return report, err
	}
	return l.newton.Restore(ctx, task)
}

type replacedTangent struct {
	loop *Loop
	own  ownTangent
}

type ownTangent struct {
	tangent.Phase
	witness
}

func (o *ownTangent) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	report, err := o.Phase.Improve(ctx, task)
	o.see(task.To, report.Moved)
	return report, err
}

func (r *replacedTangent) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	l, carried := r.loop, task.Carry
	task.Default = &r.own
	report, err := l.config.Tangent.Improve(ctx, task)
	if r.own.vouches(task.To, report.Moved) {
		return report, err
	}
	if report.Moved {
		l.carrying = never
		if report.Moved = err == nil && !carried && l.usable(task.To) && task.Admit(task.To, task.Multipliers.Y); report.Moved || carried {
			return report, err
		}
	}
	if err != nil || l.form.Linearize(task.From) != nil {
		return report, err
	}
	return r.own.Phase.Improve(ctx, task)
}

// usable checks a point that a replacement returned, and trusts none of its values.
func (l *Loop) usable(p *standard.Point) bool {
	for j, x := range p.X {
		if !(x > l.form.Lower[j] && x < l.form.Upper[j]) {
			return false
		}
	}
	return l.form.Evaluate(p) == nil && p.H <= l.accept.ceiling && l.form.Linearize(p) == nil
}
