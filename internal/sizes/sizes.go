// Package sizes finds a typical magnitude for each variable, each constraint row and the objective,
// so that the solver need not rely on the user's units. Multiply any of them by a positive number,
// and its size is multiplied by the same. Where nothing tells a size, it is near 1.
//
// A user's factor or a start inside the bounds fixes a variable's size. The others are fitted to the
// first derivatives, the Hessian's diagonal, the rows' residuals and, less so, the bounds, by least
// squares on their logarithms (Curtis and Reid, "On the automatic scaling of matrices for Gaussian
// elimination"). Where no function responds to a variable at the start, or one responds far too much,
// the size grows from below until some function changes by its own size.
//
// That costs one evaluation and one or two sets of derivatives, and more where sizes must grow.
package sizes

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// Sizes are units in which a model is balanced near one point. A row's size, and
// the objective's, is its largest term: a derivative times the variable's size.
type Sizes struct {
	original.Units
	// Typical is the geometric mean of the objective's terms, and Total their sum.
	Typical, Total float64
	// Value is f at the point, and Violation the largest one there over its row's size.
	// They are 0 and +Inf if the point could not be evaluated.
	Value, Violation float64
}

// Estimator finds sizes. The zero value is ready to use, and keeps its memory.
type Estimator struct {
	problem *original.Problem
	balance

	start, residuals []float64 // the start within its bounds, and c there less the nearer bound
	objective        float64   // f there; 0 if unknown
	evaluated        bool
	violated         []bool
	probe            []float64
	atStart, atProbe derivatives
	noDuals          []float64
	terms            []float64
	seedlings        []seedling
	heard            []bool
	rowsAtStart      []float64
	objectiveAtStart float64
}

// extreme, in decades, keeps the squares of sizes and of their ratios finite.
const extreme = 60.0

// hugeTerm keeps a function's size, and its inverse, finite when a tolerance multiplies it.
const hugeTerm = 1e200

// Estimate sets dst to the sizes at start. It overwrites the problem's derivatives.
// Where nothing can be evaluated, it goes by the start and the bounds. Once the context
// is done, it settles for rougher sizes.
func (e *Estimator) Estimate(ctx context.Context, dst *Sizes, p *original.Problem, start []float64) {
	e.ctx = ctx
	e.begin(p, start)
	known := false
	p.Quietly(func() { known = e.study(dst) })
	e.finish(dst, known)
}

// finish sets dst from the levels, and from the derivatives at the probe if they are known.
func (e *Estimator) finish(dst *Sizes, known bool) {
	p := e.problem
	e.setVariables(dst)
	dst.Rows = vec.Resize(dst.Rows, len(p.RowLower))
	vec.Fill(dst.Rows, 1)
	if dst.Objective, dst.Typical, dst.Total = 1, 1, 1; known {
		e.setRows(dst)
		e.setObjective(dst)
	}
	if dst.Value, dst.Violation = e.objective, 0; !e.evaluated {
		dst.Violation = math.Inf(1)
	}
	for i, residual := range e.residuals {
		if e.violated[i] {
			dst.Violation = max(dst.Violation, math.Abs(residual)/dst.Rows[i])
		}
	}
}

// study goes by the derivatives at the start, and reports whether it knows them at a
// probe near it too.
func (e *Estimator) study(dst *Sizes) (known bool) {
	p := e.problem
	e.evaluateStart()
	e.setVariables(dst)
	defer func(units *original.Units) { p.Units = units }(p.Units)
	p.Units = &dst.Units // for the steps of finite differences
	// Where the start is on a pole or a root, a point very near it stands in.
	for _, share := range [...]float64{0, closer} {
		if !known {
			known, _ = e.takeProbe(dst, share)
		}
	}
	if !known || e.ctx.Err() != nil {
		return false
	}
	e.atStart, e.atProbe = e.atProbe, e.atStart
	e.releaseIdleStarts()
	open := e.gatherClues()
	if open && e.ctx.Err() == nil {
		e.dropRoundedResiduals()
		e.fit()
	}
	if e.ctx.Err() != nil {
		return false
	}
	if linear := p.HessianPattern != nil && len(p.HessianPattern) == 0; !open || linear || !e.grow(dst) {
		e.atStart, e.atProbe = e.atProbe, e.atStart
	}
	return true
}

func (e *Estimator) setVariables(dst *Sizes) {
	p := e.problem
	dst.Variables = vec.Resize(dst.Variables, len(e.start))
	for j := range dst.Variables {
		if reach := max(math.Abs(p.Lower[j]), math.Abs(p.Upper[j])); !e.pinned[j] {
			e.level[j] = max(min(e.level[j], math.Log10(reach)), math.Log10(math.Abs(e.start[j])))
		}
		e.level[j] = vec.Clamp(e.level[j], -extreme, extreme)
		dst.Variables[j] = math.Pow(10, e.level[j])
	}
}

func (e *Estimator) setRows(dst *Sizes) {
	for i := range dst.Rows {
		dst.Rows[i] = usable(e.largestTerm(&e.atProbe, i, dst.Variables), math.Abs(e.residuals[i]))
	}
}

func (e *Estimator) largestTerm(at *derivatives, row int, sizes []float64) (largest float64) {
	cols, values := at.row(e.problem, row)
	for k, j := range cols {
		if term := math.Abs(values[k]) * sizes[j]; term > largest && !e.fixed(int(j)) {
			largest = term
		}
	}
	return largest
}

func (e *Estimator) setObjective(dst *Sizes) {
	e.objectiveTerms(&e.atProbe, dst.Variables)
	var sum, count float64
	for _, term := range e.terms {
		if term > 0 {
			sum, count = sum+math.Log(term), count+1
		}
	}
	dst.Objective = usable(vec.MaxAbs(e.terms), math.Abs(e.objective))
	dst.Total = usable(floats.Sum(e.terms), dst.Objective)
	dst.Typical = usable(math.Exp(sum/count), dst.Objective)
}

// objectiveTerms sets e.terms to the most that f changes, to first or to second
// order, when a variable moves by the given amount.
func (e *Estimator) objectiveTerms(at *derivatives, moves []float64) {
	p := e.problem
	e.terms = vec.Resize(e.terms, len(moves))
	for j, move := range moves {
		if e.terms[j] = 0; !e.fixed(j) {
			e.terms[j] = math.Abs(at.gradient[j] * move)
		}
	}
	for k, h := range at.hessian {
		if j := p.HessianPattern[k].Row; j == p.HessianPattern[k].Col && !e.fixed(j) {
			e.terms[j] = max(e.terms[j], math.Abs(h)*moves[j]*moves[j])
		}
	}
}

// usable returns the first of two sizes that is positive, or else 1.
func usable(size, otherwise float64) float64 {
	for _, s := range [...]float64{size, otherwise} {
		if s > 0 {
			return vec.Clamp(s, 1/hugeTerm, hugeTerm)
		}
	}
	return 1
}

func (e *Estimator) fixed(j int) bool { return e.problem.Lower[j] == e.problem.Upper[j] }
