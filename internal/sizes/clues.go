package sizes

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// The trust in each kind of clue, beside 1 for a derivative.
const (
	// boundTrust is low because a bound may stand for none.
	boundTrust    = 0.05
	residualTrust = 1
	// valueTrust is low because f may hold a constant.
	valueTrust = 0.1
	// Where nothing else speaks, the variables have like sizes, and those are near 1.
	likenessTrust, unitTrust = 1e-2, 1e-3
)

// idle is the share of a function below which a term is taken for a rounded zero.
const idle = 1e-6

// vanished is the share that is round-off itself.
const vanished = 1e-12

// roundedAway is the same for a residual among the others, in decades.
const roundedAway = 12

// The levels are those of the variables, then of the rows, and then of these.
const (
	objectiveLevel = iota
	commonLevel    // that all variables lean to
	zeroLevel      // pinned, for clues with fewer than three levels
	extraLevels
)

func (e *Estimator) extra(level int) int32 { return int32(len(e.level) - extraLevels + level) }

// begin pins the levels that the user's factors or a start inside the bounds give.
func (e *Estimator) begin(p *original.Problem, start []float64) {
	n, m := len(start), len(p.RowLower)
	e.problem, e.objective, e.crew = p, 0, &p.Crew
	e.start, e.probe = vec.Resize(e.start, n), vec.Resize(e.probe, n)
	e.residuals, e.noDuals = vec.Resize(e.residuals, m), vec.Resize(e.noDuals, m)
	e.level, e.pinned = vec.Resize(e.level, n+m+extraLevels), vec.Resize(e.pinned, n+m+extraLevels)
	clear(e.level)
	clear(e.pinned)
	e.pinned[e.extra(zeroLevel)] = true
	for j, given := range start {
		x := vec.Clamp(given, p.Lower[j], p.Upper[j])
		e.start[j] = x
		switch {
		case e.given(j):
			e.level[j], e.pinned[j] = -math.Log10(p.VariableScales[j]), true
		case x != 0 && (x == given && x != p.Lower[j] && x != p.Upper[j] || e.fixed(j)):
			e.level[j], e.pinned[j] = math.Log10(math.Abs(x)), true
		case e.fixed(j):
			e.pinned[j] = true
		default:
			e.level[j], _ = e.boundLevel(j)
		}
	}
}

func (e *Estimator) given(j int) bool {
	return e.problem.VariableScales != nil && e.problem.VariableScales[j] > 0
}

// boundLevel returns the mean level of a variable's bounds that are finite and not zero.
func (e *Estimator) boundLevel(j int) (level float64, found bool) {
	count := 0.0
	for _, bound := range [...]float64{e.problem.Lower[j], e.problem.Upper[j]} {
		if bound != 0 && vec.Finite(bound) {
			level, count = level+math.Log10(math.Abs(bound)), count+1
		}
	}
	return level / max(1, count), count > 0
}

// releaseIdleStarts unpins each start that is too small to matter in any function.
// Such a one stands for zero, as the 1e-9 that an earlier solve left beside a bound.
func (e *Estimator) releaseIdleStarts() {
	p := e.problem
	e.objectiveTerms(&e.atStart, e.start)
	share, largest := e.terms, vec.MaxAbs(e.terms)
	for j := range share {
		share[j] /= usable(largest, 1)
	}
	for k, h := range e.atStart.hessian {
		// A start matters too if a Newton step in that variable is not far longer.
		if at := p.HessianPattern[k]; at.Row == at.Col && h != 0 && len(e.residuals) == 0 {
			share[at.Row] = max(share[at.Row], math.Abs(e.start[at.Row]*h/e.atStart.gradient[at.Row]))
		}
	}
	// A linear row without a constant tells only ratios, so it cannot speak for variables that have all vanished elsewhere.
	elsewhere := e.probe // not yet in use
	for _, ratiosOnly := range [...]bool{false, true} {
		for i := range e.residuals {
			e.raiseShares(share, i, ratiosOnly, elsewhere)
		}
		if !ratiosOnly {
			copy(elsewhere, share)
		}
	}
	for j, s := range share {
		if s > 0 && s < idle && !e.given(j) && !e.fixed(j) {
			e.pinned[j] = false
		}
	}
}

// raiseShares raises each variable's share to that of its term in row i, if the row is of the given kind.
func (e *Estimator) raiseShares(share []float64, i int, ratiosOnly bool, elsewhere []float64) {
	cols, values := e.atStart.row(e.problem, i)
	largest, constant, anchored := math.Abs(e.residuals[i]), e.residuals[i], false
	for k, j := range cols {
		term := values[k] * e.start[j]
		largest, constant = max(largest, math.Abs(term)), constant-term
		anchored = anchored || ratiosOnly && term != 0 && elsewhere[j] >= idle
	}
	if ratiosOnly != (e.problem.Linear[i] && math.Abs(constant) <= vanished*largest) {
		return
	}
	for k, j := range cols {
		if !ratiosOnly || anchored || elsewhere[j] == 0 || elsewhere[j] > vanished {
			share[j] = max(share[j], math.Abs(values[k]*e.start[j])/usable(largest, 1))
		}
	}
}

// dropRoundedResiduals ignores the rows' residuals that are round-off beside the
// other amounts in the model, such as a right-hand side of 1e-16.
func (e *Estimator) dropRoundedResiduals() {
	zero, n := e.extra(zeroLevel), int32(len(e.start))
	isResidual := func(c *clue) bool { return c.first == zero && c.row >= n && c.row < e.extra(objectiveLevel) }
	// Without their pull, how far each residual is above its row's level compares the residuals.
	e.solve(func(c *clue) float32 {
		if isResidual(c) {
			return c.trust * unitTrust
		}
		return c.trust
	})
	highest, lowestBound := math.Inf(-1), math.Inf(1)
	for k := range e.clues {
		if c := &e.clues[k]; isResidual(c) {
			highest = max(highest, -c.miss(e.level))
		} else if c.first == zero && c.row < n {
			lowestBound = min(lowestBound, -c.miss(e.level))
		}
	}
	if vec.Finite(lowestBound) {
		highest = max(highest, lowestBound)
	}
	e.clues = slices.DeleteFunc(e.clues, func(c clue) bool { return isResidual(&c) && -c.miss(e.level) < highest-roundedAway })
}

// gatherClues reports whether any variable's size is still open.
func (e *Estimator) gatherClues() bool {
	p, n := e.problem, len(e.start)
	if !slices.Contains(e.pinned[:n], false) {
		return false
	}
	zero, objective, common := e.extra(zeroLevel), e.extra(objectiveLevel), e.extra(commonLevel)
	most := 2 + 3*n + len(e.residuals) + len(p.Jacobian.Values) + min(n, len(e.atStart.hessian))
	e.clues, e.heard = vec.Resize(e.clues, most)[:0], vec.Resize(e.heard, len(e.level))
	clear(e.heard)
	// add says that amount times the first two sizes should be the third.
	add := func(first, second, row int32, amount, trust float64) {
		if amount != 0 {
			if trust > likenessTrust {
				e.heard[first], e.heard[row] = true, true
			}
			e.clues = append(e.clues, clue{first: first, second: second, row: row, target: float32(-math.Log10(math.Abs(amount))), trust: float32(trust)})
		}
	}
	add(common, zero, zero, 1, unitTrust)
	add(zero, zero, objective, e.objective, valueTrust)
	for j := range int32(n) {
		if e.fixed(int(j)) {
			continue
		}
		add(j, zero, objective, e.atStart.gradient[j], 1)
		add(j, zero, common, 1, likenessTrust)
		if level, found := e.boundLevel(int(j)); found && !e.pinned[j] {
			add(zero, zero, j, math.Pow(10, level), boundTrust)
		}
	}
	for k, h := range e.atStart.hessian {
		if at := p.HessianPattern[k]; at.Row == at.Col && !e.fixed(at.Row) {
			add(int32(at.Row), int32(at.Row), objective, h, 1)
		}
	}
	for i, residual := range e.residuals {
		cols, values := e.atStart.row(p, i)
		if !slices.ContainsFunc(cols, func(j int32) bool { return !e.pinned[j] }) || p.Unbounded(i) {
			continue
		}
		row, largest := int32(n+i), 0.0
		for k, j := range cols {
			if largest = max(largest, math.Abs(values[k]*e.start[j])); !e.fixed(int(j)) {
				add(j, zero, row, values[k], 1)
			}
		}
		if math.Abs(residual) > idle*largest {
			add(zero, zero, row, residual, residualTrust)
		}
	}
	return true
}
