package nlp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/nlp/internal/pairs"
)

// objectiveRange bounds the ratio of the objective's scale to its typical term.
const objectiveRange = 1e3

// vanishing is the share of its size below which a value is taken for zero.
const vanishing = 1e-6

// branches solves the smooth problems of a layer with complementarity.
type branches struct {
	*stages
	pairs.Problem
	layer *layer

	relaxation *pairs.Relaxation
	relaxed    *Solver
	// sizes has those of the items at the start, and typical that of the objective's terms.
	sizes   []float64
	typical float64
}

// branch is where a stage held the members of the pairs.
type branch struct {
	box      pairs.Box
	cornered bool
}

// solvePaired solves with complementarity from a point, or else from the user's start. near says that the answer may be near.
func (t *stages) solvePaired(point *userPoint, near bool) (*stage, error) {
	l, err := t.layer(true)
	if err != nil {
		return nil, err
	}
	if l.unfolding == nil && len(t.problem.Complements) == 0 {
		return nil, nil
	}
	b, start := newBranches(t, l), t.evaluateStart()
	if err := b.size(); err != nil {
		return nil, err
	}
	b.considerStart(start)
	from := b.pointAt(cmp.Or(point, start))
	var answer pairs.Answer
	if near {
		answer, err = b.Settle(b, from)
	}
	if err == nil && !answer.Decided() {
		answer, err = b.Search(b, from)
	}
	// A success is never worse than a feasible point that was seen.
	if best := t.best; err == nil && best.user.feasible && b.undercuts(best, answer) {
		var other pairs.Answer
		other, err = b.Settle(b, b.pointAt(&best.user))
		if answer = other; b.undercuts(best, other) {
			answer = pairs.Answer{}
		}
	}
	return b.conclude(answer), err
}

func (b *branches) undercuts(feasible *stage, answer pairs.Answer) bool {
	if !answer.Decided() || answer.Outcome == pairs.Unbounded {
		return !answer.Decided()
	}
	// Violations buy at most their multipliers.
	const safety = 10
	bought := 0.0
	for k, dual := range answer.Duals {
		if !math.IsNaN(dual) {
			bought += safety * feasible.user.backward * math.Abs(dual) * answer.Sizes[k]
		}
	}
	return b.original.Sense*feasible.user.f < answer.Objective-answer.Accuracy-clearlyLower*answer.Scale-bought
}

func (b *branches) conclude(answer pairs.Answer) *stage {
	if answer.Point == nil || answer.Proof == pairs.None && answer.Outcome != pairs.Infeasible && !answer.Decided() {
		return nil
	}
	end := answer.Result.(*stage)
	end.stationarity = [...]Stationarity{"", WeaklyStationary, BStationary, StronglyStationary}[answer.Proof]
	end.branch = &branch{answer.Box, answer.Cornered}
	return end
}

func newBranches(t *stages, l *layer) *branches {
	p, n := l.problem, len(l.problem.Lower)
	b := &branches{stages: t, layer: l}
	b.Variables, b.Box = n, pairs.Box{Lower: slices.Concat(p.Lower, p.ConstraintLower), Upper: slices.Concat(p.Upper, p.ConstraintUpper)}
	for _, pair := range t.problem.Complements {
		if j := pair.Variable; p.Lower[j] < p.Upper[j] { // a fixed variable is on both bounds
			b.Pairs = append(b.Pairs, pairs.Pair{Partner: n + pair.Constraint, Variable: j})
		}
	}
	if l.unfolding != nil {
		for _, pair := range l.unfolding.Pairs {
			b.Pairs = append(b.Pairs, pairs.Pair{Partner: pair[0], Variable: pair[1]})
		}
	}
	return b
}

// size takes the sizes at the user's start, in a solve without iterations.
func (b *branches) size() error {
	l := b.layer
	l.problem.confine(b.Sizing())
	l.problem.Start = l.complete(b.start())
	sized, err := b.solveFrom(l.Solver, nil, 0, "")
	if err != nil {
		return err
	}
	b.sizes, b.typical = b.point(sized, sized.result.Constraints).Sizes, cmp.Or(sized.typical, 1)
	return nil
}

// pointAt returns the layer's point at one of the user's. The rows of kinks are no partners, so their values do not matter.
func (b *branches) pointAt(point *userPoint) *pairs.Point {
	at := &pairs.Point{Values: make([]float64, len(b.sizes)), Duals: make([]float64, len(b.sizes)), Sizes: b.sizes, Scale: 1}
	b.layer.problem.confine(b.Box)
	copy(at.Values, b.layer.complete(point.x))
	copy(at.Values[b.Variables:], point.c)
	return at
}

// asStart returns the values with zero for those that are round-off. A solve takes any other start for a size.
func (b *branches) asStart(from *pairs.Point) []float64 {
	values := slices.Clone(from.Values)
	for k, value := range values {
		if math.Abs(value) < vanishing*b.sizes[k] {
			values[k] = 0
		}
	}
	return values
}

// confine sets the bounds of the variables and the constraints.
func (p *Problem) confine(box pairs.Box) {
	n := len(p.Start)
	p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper = box.Lower[:n], box.Upper[:n], box.Lower[n:], box.Upper[n:]
}

// Within implements pairs.Host.
func (b *branches) Within(box pairs.Box, from *pairs.Point, reason string) (*pairs.Point, error) {
	n, p := b.Variables, b.layer.problem
	p.confine(box)
	p.Start = b.asStart(from)[:n]
	end, err := b.solveFrom(b.layer.Solver, nil, b.share(), reason)
	if err != nil {
		return undecided(from, err)
	}
	at := b.point(end, end.result.Constraints)
	for j := 0; j < n && end.result.FiniteDifferences; j++ {
		if box.Lower[j] == box.Upper[j] {
			at.Duals[j] = math.NaN() // no difference leaves the bounds
		}
	}
	at.Box = box
	return at, nil
}

// Priced implements pairs.Host.
func (b *branches) Priced(from *pairs.Point, reason string) (*pairs.Point, error) {
	return b.solveRelaxed(b.original.Sense*b.typical, math.Inf(1), from, reason)
}

// Limited implements pairs.Host.
func (b *branches) Limited(limit float64, from *pairs.Point, reason string) (*pairs.Point, error) {
	return b.solveRelaxed(0, limit, from, reason)
}

func (b *branches) solveRelaxed(price, limit float64, from *pairs.Point, reason string) (*pairs.Point, error) {
	if b.relaxed == nil || b.relaxation.Price != price {
		b.relaxation = b.Relax(b.sizes, price)
		solver, err := NewSolver(b.layer.relaxedBy(b.relaxation))
		if err != nil {
			return nil, err
		}
		b.relaxed, solver.relaxation = solver, b.relaxation
	}
	p := b.relaxed.problem
	variables, rows := b.relaxation.Bounds(limit)
	p.Start, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper = b.relaxation.Start(b.asStart(from)), variables.Lower, variables.Upper, rows.Lower, rows.Upper
	end, err := b.solveFrom(b.relaxed, nil, b.share(), reason)
	if err != nil {
		return undecided(from, err)
	}
	at := b.point(end, b.relaxation.OwnRows(end.result.Constraints, end.result.X))
	at.Sizes = b.sizes
	return at, nil
}

// undecided lets the search go on if the only fault is that a stage's own start is undefined.
func undecided(from *pairs.Point, err error) (*pairs.Point, error) {
	if !errors.Is(err, ErrUndefined) || errors.Is(err, errCallback) {
		return nil, err
	}
	at := *from
	at.Outcome = pairs.Undecided
	return &at, nil
}

// point returns the end of a stage, where the layer's constraints are c.
func (b *branches) point(end *stage, c []float64) *pairs.Point {
	r, n, m, sense := end.result, b.Variables, len(c), b.original.Sense
	at := &pairs.Point{
		Values: slices.Concat(r.X[:n], c), Duals: slices.Concat(r.BoundDuals[:n], r.Duals[:m]), Sizes: slices.Concat(r.Sizes[:n], end.rowSizes[:m]),
		Objective: sense * r.Objective, Accuracy: end.accuracy, Result: end,
		Scale: cmp.Or(min(max(math.Abs(r.Objective), end.typical/objectiveRange), end.typical*objectiveRange), 1),
	}
	for k, value := range at.Values {
		at.Duals[k], at.Sizes[k] = sense*at.Duals[k], max(at.Sizes[k], math.Abs(value))
	}
	switch {
	case r.Status.Solved():
		at.Outcome = pairs.Solved
	case r.Status == Unbounded:
		at.Outcome = pairs.Unbounded
	case r.Status == LocallyInfeasible:
		at.Outcome = pairs.Infeasible
	}
	return at
}
