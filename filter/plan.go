package filter

import (
	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// carrying says when the optimality phase takes over the Newton step of restoration.
type carrying int

const (
	never carrying = iota
	whileItHolds
	always
)

// allows says whether to carry, given whether the linearisation has just held.
func (c carrying) allows(held bool) bool { return c == always || c == whileItHolds && held }

// plan is what a run chooses once from its Config, and the memory of those choices.
type plan struct {
	feasibility     restoration.Phase
	optimality, own tangent.Phase // the latter is never a replacement; nil if restoration alone solves the problem
	criterion       criterion
	carrying        carrying

	newton   restoration.Newton
	path     tangent.CentralPath
	textbook tangent.Textbook
	stepwise tangent.Stepwise
	accept   acceptance
	merit    merit
	witness  witness
}

func (l *Loop) choosePlan() {
	if l.restoring.Admit == nil {
		l.restoring = restoration.Task{From: &l.x, To: &l.z, Admit: func(z *standard.Point) bool { return l.criterion.admitRestored(z) }}
		l.improving = tangent.Task{From: &l.z, To: &l.trial, Admit: func(x *standard.Point, y []float64) bool { return l.criterion.admitTrial(x, y) }}
	}
	config := &l.config
	l.restoring.Default, l.improving.Default = (*defaults)(l), (*defaults)(l)
	l.newton.Reset()
	l.path.Reset()
	l.stepwise.Reset()
	l.accept.reset(&l.improving, l.x.H)
	l.feasibility, l.optimality, l.criterion, l.carrying = &l.newton, &l.path, &l.accept, whileItHolds
	if _, isFunc := config.Restoration.(restoration.Func); isFunc || config.AlwaysRestore {
		l.carrying = never
	}
	switch {
	case config.Stepwise && !config.Textbook:
		l.optimality, l.carrying = &l.stepwise, always
	case !l.form.HasObjective():
		l.optimality = nil
	case config.Textbook:
		l.optimality = &l.textbook
	}
	if config.Merit {
		l.merit, l.criterion = merit{acceptance: &l.accept, lowest: firstPenalty}, &l.merit
	}
	if l.own, l.witness.ran = l.optimality, false; config.Tangent != nil && l.own != nil {
		l.optimality = (*replacements)(l)
	}
	if config.Restoration != nil {
		l.feasibility = (*replacements)(l)
	}
}
