package check

import (
	"context"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// diagnosisBudget bounds the points at which a diagnosis compares values.
	diagnosisBudget = 400
	// maxSuspects is the number of entries at one site that may prove innocent.
	maxSuspects = 3
	// wrongShare is the relative error from which an entry is named.
	wrongShare = 1e-4
	// closeReach keeps a site within a narrow domain, or on the branch where a solve stalled.
	closeReach = 1e-3
)

// diagnosis looks for one wrong entry, at a cost that grows with the logarithm of the problem's size.
type diagnosis struct {
	*Checker
	left int // of the budget
}

// Diagnose looks for a function that misuses its arguments, and then for one wrong derivative, near the best
// point of a solve and near its start. Where Run names whatever it doubts, this names only what is certain.
func (c *Checker) Diagnose(ctx context.Context, best, start, sizes []float64) {
	c.begin(ctx, sizes)
	c.X = slices.Clone(best)
	if c.checkConduct([][]float64{c.X, c.siteNear(best, 1).x, c.siteNear(best, -1).x, c.siteNear(start, 1).x}) != nil {
		return
	}
	d := &diagnosis{Checker: c, left: diagnosisBudget}
	// The differences that stand in for a first derivative are too dear and too rough to check a Hessian with.
	searches := []func(centre []float64, reach float64){d.searchFirst}
	if c.HasHessian && !c.Differenced {
		searches = append(searches, d.searchSecond)
	}
	for _, search := range searches {
		for k, centre := range [...][]float64{best, best, start} {
			if c.Count == 0 && d.mayGoOn() {
				search(centre, [...]float64{1, -closeReach, -1}[k])
			}
		}
	}
}

func (d *diagnosis) mayGoOn() bool { return d.left > 0 && d.ctx.Err() == nil }

// spend reports whether one more point may be evaluated.
func (d *diagnosis) spend() bool {
	may := d.mayGoOn()
	d.left--
	return may
}

// finding is a wrong entry of a mapping's derivative.
type finding struct {
	row, variable, rung int
	given, estimate     float64
	at                  site // its direction moves that variable alone
}

// search tests one direction, and traces a gap to its entry. That must be wrong at a second site too.
func (d *diagnosis) search(f *mapping, centre []float64, reach float64) *finding {
	at := d.siteNear(centre, reach)
	l := ladderAt(f, at)
	for suspect := 0; l != nil && suspect < maxSuspects && l.climb(at.direction); suspect++ {
		row, rung := -1, -1
		for rung < 0 && row+1 < f.rows {
			if row++; f.judged(row) {
				rung = l.convict(row)
			}
		}
		if rung < 0 {
			break
		}
		j := l.bisect(at.direction, row, rung)
		if found := l.try(at, row, j); found != nil {
			other := d.siteNear(at.x, 0.1*reach)
			if second := ladderAt(f, other); second != nil && second.try(other, row, j) != nil {
				return found
			}
		}
		at.direction[j] = 0
	}
	return nil
}

// try judges entry (i, j) alone. The estimate must have a sure digit: a function that seems flat may
// only be too coarse to respond, or have features finer than any step.
func (l *ladder) try(at site, i, j int) *finding {
	unit, alone := at.direction[j], make([]float64, len(at.x))
	if alone[j] = unit; !l.climb(alone) {
		return nil
	}
	rung := l.convict(i)
	if rung < 0 {
		return nil
	}
	given, gap := l.given[i], l.gaps[rung][i]
	estimate, doubt := given+gap, math.Abs(gap-l.gaps[rung-1][i])+l.roundOff[i]/stepAt(rung)
	if !(math.Abs(gap) > wrongShare*math.Abs(given) && doubt < closed*math.Abs(estimate)) {
		return nil
	}
	return &finding{row: i, variable: j, rung: rung, given: given / unit, estimate: estimate / unit, at: site{at.x, alone}}
}

// accuse reports an entry of the given function, or of its pattern if that lacks it.
func (d *diagnosis) accuse(f *mapping, function string, found *finding, place Mismatch, factor float64) {
	listed := slices.Contains(f.pattern, sparse.Entry{Row: found.row, Col: found.variable}) ||
		f.symmetric && slices.Contains(f.pattern, sparse.Entry{Row: found.variable, Col: found.row})
	place.Field, place.Given, place.Estimate = fieldFor(function, listed), found.given/factor, found.estimate/factor
	d.X = found.at.x
	d.report(place)
}

// searchFirst takes the constraints and then the objective as the rows of one function.
func (d *diagnosis) searchFirst(centre []float64, reach float64) {
	p, m, jacobian := d.Problem, len(d.c), d.jacobianPattern()
	if !d.HasGradient && !d.HasJacobian {
		return
	}
	f := &mapping{rows: m + 1, pattern: slices.Clip(jacobian)}
	for j := 0; j < len(centre) && d.HasGradient; j++ {
		f.pattern = append(f.pattern, sparse.Entry{Row: m, Col: j})
	}
	f.judged = func(row int) bool { return row < m && d.HasJacobian || row == m && d.HasGradient }
	f.values = func(dst, x []float64) bool {
		if !d.spend() {
			return false
		}
		var err error
		dst[m], err = p.Evaluate(dst[:m], x)
		return err == nil
	}
	f.slopes = func(dst, x []float64) bool {
		k := len(jacobian)
		return (!d.HasGradient || p.Grad(dst[k:], x) == nil) && (k == 0 || p.JacobianValues(dst[:k:k], x) == nil) && vec.FirstNotFinite(dst) < 0
	}
	if found := d.search(f, centre, reach); found != nil && found.row == m {
		d.accuse(f, "Grad", found, entry(-1, found.variable, -1), 1)
	} else if found != nil {
		d.accuse(f, "Jacobian", found, entry(found.row, found.variable, -1), 1)
	}
}

// lagrangian returns the gradient of weight·f + yᵀc, with the given Hessian.
func (d *diagnosis) lagrangian(weight float64, y []float64) *mapping {
	p := d.Problem
	return &mapping{
		rows: len(p.Lower), pattern: p.HessianPattern, symmetric: true,
		judged: func(row int) bool { return p.Lower[row] < p.Upper[row] },
		values: func(dst, x []float64) bool {
			if !d.spend() {
				return false
			}
			_, err := p.LagrangianGradient(dst, d.c, x, weight, y)
			return err == nil
		},
		slopes: func(dst, x []float64) bool {
			return len(dst) == 0 || p.SecondDerivatives(dst, x, weight, slices.Clone(y)) == nil
		},
	}
}

// searchSecond takes the objective alone, then a random sum of all constraints.
func (d *diagnosis) searchSecond(centre []float64, reach float64) {
	m := len(d.c)
	place := func(constraint int, found *finding) Mismatch {
		return entry(constraint, max(found.row, found.variable), min(found.row, found.variable))
	}
	if d.Problem.Func != nil {
		f := d.lagrangian(objectiveWeight, make([]float64, m))
		if found := d.search(f, centre, reach); found != nil {
			d.accuse(f, "Hessian", found, place(-1, found), objectiveWeight)
			return
		}
	}
	if m == 0 {
		return
	}
	factors := d.randomFactors()
	sum := d.search(d.lagrangian(0, factors), centre, reach)
	if sum == nil {
		return
	}
	ladderOf := func(first, last int) *ladder {
		y := make([]float64, m)
		copy(y[first:last], factors[first:last])
		return ladderAt(d.lagrangian(0, y), sum.at)
	}
	culprit := narrow(m, (sum.estimate-sum.given)*sum.at.direction[sum.variable], func(first, last int) float64 {
		l := ladderOf(first, last)
		if l == nil {
			return math.NaN()
		}
		l.measure(sum.at.direction, sum.rung)
		return l.gaps[sum.rung][sum.row]
	})
	if l := ladderOf(culprit, culprit+1); l != nil {
		if found := l.try(sum.at, sum.row, sum.variable); found != nil {
			d.accuse(l.mapping, "Hessian", found, place(culprit, found), factors[culprit])
		}
	}
}
