package sizes

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Terms below the share flatStart of f show a start near a stationary point, where they tell no size.
const flatStart = 1e-3

// Glance is Estimate from the derivatives at one given point near the start, with no probes.
// It reports whether that was enough: every function and every variable has shown itself there.
func (e *Estimator) Glance(ctx context.Context, dst *Sizes, p *original.Problem, start, near []float64) (enough bool) {
	e.ctx = ctx
	e.begin(p, start)
	p.Quietly(func() { enough = e.glance(dst, near) })
	e.finish(dst, enough)
	for j, x := range near {
		enough = enough && math.Abs(x-e.start[j]) <= farMove*dst.Variables[j]
	}
	return enough && (p.Func == nil || dst.Objective >= flatStart*math.Abs(e.objective))
}

func (e *Estimator) glance(dst *Sizes, near []float64) bool {
	p := e.problem
	e.evaluateStart()
	e.setVariables(dst)
	defer func(units *original.Units) { p.Units = units }(p.Units)
	p.Units = &dst.Units // for the steps of finite differences
	if !e.evaluated || e.ctx.Err() != nil {
		return false
	}
	if p.Differenced.Any() {
		// Differences begin from the values at near, and so does the first attempt. dst.Rows is free until finish.
		dst.Rows = vec.Resize(dst.Rows, len(e.residuals))
		if _, err := p.Evaluate(dst.Rows, near); err != nil {
			return false
		}
	}
	if !e.atStart.take(p, near, e.noDuals, true) {
		return false
	}
	e.releaseIdleStarts()
	if e.gatherClues() {
		e.dropRoundedResiduals()
		e.fit()
	}
	e.atStart, e.atProbe = e.atProbe, e.atStart
	for j := range e.start {
		if !e.pinned[j] && !e.heard[j] {
			return false
		}
	}
	for i := range e.residuals {
		if _, values := e.atProbe.row(p, i); len(values) > 0 && vec.MaxAbs(values) == 0 {
			return false
		}
	}
	return p.Func == nil || vec.MaxAbs(e.atProbe.gradient) > 0
}
