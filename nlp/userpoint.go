package nlp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// userPoint is the point of a stage, checked on the user's own functions, kinks and complementarity included.
type userPoint struct {
	x, c []float64
	f    float64
	// The largest violation: over its constraint's size, over max(1, |bound|), and as it is.
	backward, residual, absolute float64
	violated                     []Violation
	feasible                     bool
}

// evaluate calls the user's functions at a point, which it moves into its bounds.
func (t *stages) evaluate(x []float64) (point userPoint, err error) {
	o := &t.original
	point.x, point.c = make([]float64, len(o.Lower)), make([]float64, len(o.RowLower))
	for j := range point.x {
		point.x[j] = vec.Clamp(x[j], o.Lower[j], o.Upper[j])
	}
	point.f, err = o.Evaluate(point.c, point.x)
	return point, err
}

// view fills in what a stage means to the user.
func (t *stages) view(end *stage) {
	r, n, m := end.result, len(t.original.Lower), len(t.original.RowLower)
	end.user = userPoint{x: r.X[:n], c: r.Constraints[:m], f: r.Objective}
	if relaxation := end.solver.relaxation; relaxation != nil {
		end.user.f, end.user.c = r.Objective-relaxation.Penalty(r.X), relaxation.OwnRows(r.Constraints, r.X)[:m]
	}
	if t.layers.placement != nil {
		var err error
		if end.user, err = t.evaluate(r.X); err != nil {
			end.user.f, end.user.backward = math.NaN(), math.Inf(1)
		}
	}
	t.consider(end)
}

// consider measures the user's point of a stage, and keeps the best.
func (t *stages) consider(end *stage) {
	o, u, limits := &t.original, &end.user, &t.run.settings
	listed := make([]bool, len(u.c))
	violate := func(i int, amount, size, bound, excused float64) {
		u.backward, u.residual, u.absolute = max(u.backward, amount/size), max(u.residual, amount/max(1, math.Abs(bound))), max(u.absolute, amount)
		if amount > max(excused, min(limits.ViolationTolerance, limits.AcceptableTolerance*size), 64*vec.Epsilon*size) {
			u.violated, listed[i] = append(u.violated, Violation{i, t.problem.constraintName(i), amount}), true
		}
	}
	for i, c := range u.c {
		amount, bound := original.Violation(c, o.RowLower[i], o.RowUpper[i])
		var excused float64 // the judge has passed this much
		if end.result.Status.Solved() || end.result.Status == Unbounded {
			excused, _ = original.Violation(end.result.Constraints[i], end.solver.original.RowLower[i], end.solver.original.RowUpper[i])
		}
		if amount > 0 {
			violate(i, amount, max(end.rowSizes[i], math.Abs(bound)), bound, 2*excused)
		}
	}
	for _, pair := range t.problem.Complements {
		i, j := pair.Constraint, pair.Variable
		distance, bound := original.Pressed(u.x[j], u.c[i], o.Lower[j], o.Upper[j])
		excused, size := 0.0, max(math.Abs(u.x[j]), end.result.Sizes[j])
		if end.result.Status.Solved() && end.solver.relaxation == nil {
			excused, _ = original.Violation(end.result.Constraints[i], end.solver.original.RowLower[i], end.solver.original.RowUpper[i])
		}
		if amount := math.Abs(u.c[i]); listed[i] || amount == 0 {
			continue
		} else if amount/end.rowSizes[i] < distance/size {
			violate(i, amount, end.rowSizes[i], 0, 2*excused)
		} else {
			violate(i, distance, size, bound, 0)
		}
	}
	u.feasible = len(u.violated) == 0 && !math.IsNaN(u.f)
	if t.best == nil || t.isBetter(u, &t.best.user) {
		t.best = end
	}
}

func (t *stages) isBetter(a, b *userPoint) bool {
	if a.feasible && b.feasible {
		return t.original.Sense*(a.f-b.f) <= 0
	}
	return a.feasible || !b.feasible && a.backward <= b.backward
}

// evaluateStart returns the user's, without constraints if it could not be evaluated.
func (t *stages) evaluateStart() *userPoint {
	if t.layers.placement == nil {
		if t.run.settings.MaxEvaluations == 1 { // the first stage needs it, and ends at the start
			return &userPoint{x: t.start()}
		}
		t.counts.Evaluations++
	}
	start, err := t.evaluate(t.start())
	if err != nil {
		start.c = nil
	}
	return &start
}

// considerStart offers the user's start, with the sizes of the latest stage.
func (t *stages) considerStart(start *userPoint) {
	if start.c == nil {
		return
	}
	like := t.latest
	unknown := KKTErrors{Stationarity: math.Inf(1)}
	r := *like.result
	r.Status, r.Obstacle, r.Duals, r.BoundDuals = NotFeasible, "", make([]float64, len(start.c)), make([]float64, len(start.x))
	r.Residuals, r.Backward, r.Absolute = Residuals(unknown), unknown, unknown
	t.consider(&stage{solver: like.solver, result: &r, rowSizes: like.rowSizes, user: *start})
}

// result words the stage with the verdict, or else the best point. It also returns why the solve ended.
func (t *stages) result(end *stage) (*Result, error) {
	status := Feasible
	if end != nil {
		status = end.result.Status
	}
	if !status.Solved() && status != Unbounded && t.layers.placement != nil {
		t.considerStart(t.evaluateStart())
	}
	switch {
	case status == Unbounded, status == LocallyInfeasible && !t.best.user.feasible:
	case status.Solved() && end.user.feasible && end.stationarity != WeaklyStationary:
		if end.user.residual > t.run.settings.FeasibilityTolerance {
			status = Acceptable
		}
	case t.best.user.feasible:
		status, end = Feasible, t.best
	default:
		status, end = NotFeasible, t.best
	}
	u, r := &end.user, *end.result
	n, m := len(u.x), len(u.c)
	r.X, r.Constraints, r.Objective = slices.Clone(u.x), slices.Clone(u.c), u.f
	r.Duals, r.BoundDuals, r.Sizes = slices.Clone(r.Duals[:m]), slices.Clone(r.BoundDuals[:n]), slices.Clone(r.Sizes[:n])
	r.Backward.Infeasibility, r.Residuals.Infeasibility, r.Absolute.Infeasibility = u.backward, u.residual, u.absolute
	r.Counts, r.Times, r.Stationarity = t.counts, t.times, end.stationarity
	r.Times.Total = time.Since(t.run.began)
	// At a corner the curvature was checked on one branch only.
	r.SecondOrder = r.SecondOrder && status.Solved() && (end.branch == nil || !end.branch.cornered)
	if r.Violated = u.violated; status == Unbounded {
		r.Violated = nil
	}
	slices.SortStableFunc(r.Violated, func(a, b Violation) int { return cmp.Compare(b.Amount, a.Amount) })
	if r.Status = status; status.Solved() || status == Unbounded {
		if r.Stop == IterationLimit && t.exhausted() == nil { // it was only the stage's share
			r.Stop = NoProgress
		}
		return &r, end.cause
	}
	cause := cmp.Or(t.stop, t.exhausted())
	r.Stop, r.Obstacle = stopFor(status, cause), t.obstacle(end, r.Violated)
	return &r, cause
}

func (t *stages) obstacle(end *stage, violated []Violation) string {
	if len(violated) > 0 {
		o, u, v := &t.original, &end.user, violated[0]
		k := slices.IndexFunc(t.problem.Complements, func(pair Complement) bool { return pair.Constraint == v.Index })
		if amount, _ := original.Violation(u.c[v.Index], o.RowLower[v.Index], o.RowUpper[v.Index]); k < 0 || amount == v.Amount {
			return fmt.Sprintf("constraint %q is violated by %.3g", v.Name, v.Amount)
		}
		j := t.problem.Complements[k].Variable
		return fmt.Sprintf("constraint %q is %.3g, but the variable %q that it complements is at %.6g, off its bound", v.Name, u.c[v.Index], t.problem.variableName(j), u.x[j])
	}
	switch {
	case end.result.Status == Feasible:
		return end.result.Obstacle
	case end.result.Status.Solved():
		return "the point is on a kink or on both bounds of a complementary pair, and one side of that may lead lower"
	}
	return "no multipliers are known for this point"
}
