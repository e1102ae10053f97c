package standard

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// largestGradient keeps one steep function from outweighing the others in H and in the filter.
	largestGradient = 100
	// muFloor times the tolerance is the smallest μ.
	muFloor = 1e-4
	// slackRoom times the tolerance widens the range of each slack.
	slackRoom = 1e-2
)

// startRetries bounds the search for a point near the start where all is defined.
const startRetries = 24

// Options says how a Form is derived from the user's problem.
type Options struct {
	Tolerance, FeasibilityTolerance float64
	// Push is the relative distance of the start from its bounds; 0 lets it lie on them.
	Push float64
	// Scale brings the largest element of each first gradient down to 100.
	Scale bool
	// ScaleVariables measures each variable in units of its start.
	ScaleVariables bool
	Presolve       bool
	QuasiNewton    bool
	LimitedMemory  bool
	// Exacting refuses a start at which a function is undefined.
	Exacting bool
	// Fresh makes the numbers independent of what the Form has solved before.
	Fresh   bool
	Threads int
}

// New is how package nlp makes a form. Programs cannot call it: they get theirs in a phase's task.
func New(problem *original.Problem) *Form {
	n, m := len(problem.Lower), len(problem.RowLower)
	return &Form{problem: problem, reduction: &problem.Reduction, x: make([]float64, n), y: make([]float64, m), c: make([]float64, m)}
}

// Prepare derives the form from the problem's current bounds, and sets first to
// the evaluated and linearised point for the user's start.
func (f *Form) Prepare(first *Point, start []float64, options Options) error {
	f.options, f.hessianIsCurrent, f.hessianFailed = options, false, false
	f.problem.Demand = original.Demand{}
	f.reduction.Reset(f.problem)
	if err := f.findStart(start); err != nil {
		return err
	}
	if options.Presolve {
		f.reduction.Tighten(f.problem, f.x, f.c)
		if f.placeStart(start) && f.evaluateStart() != nil {
			// The derived bounds lead to where a function is undefined: do without them.
			f.reduction.Reset(f.problem)
			if err := f.findStart(start); err != nil {
				return err
			}
		}
	}
	f.arrange()
	f.chooseScales()
	f.scaleBounds()
	f.scaleDerivatives()
	f.layout.constantObjective = f.problem.QuadraticObjective && f.problem.HessianPattern != nil &&
		vec.MaxAbs(f.Gradient) == 0 && f.objectiveIsFlat()
	f.setFirst(first)
	if f.system != nil {
		f.system.Reset(options.Threads)
		if options.Fresh {
			f.system.Forget()
		}
	}
	if f.secant != nil {
		f.secant.reset()
	}
	return nil
}

// objectiveIsFlat reports whether a quadratic objective has no curvature.
func (f *Form) objectiveIsFlat() bool {
	if len(f.problem.HessianPattern) == 0 {
		return true
	}
	if f.secant != nil {
		return false
	}
	clear(f.y)
	return f.problem.SecondDerivatives(f.hessianValues, f.x, 1, f.y) == nil && vec.MaxAbs(f.hessianValues) == 0
}

// placeStart sets f.x to start pushed inside the reduced bounds, and reports
// whether that changed it.
func (f *Form) placeStart(start []float64) (changed bool) {
	for j, x := range start {
		if f.reduction.Fixed[j] {
			x = f.reduction.Lower[j]
		} else {
			x = original.Pushed(x, f.reduction.Lower[j], f.reduction.Upper[j], f.problem.Units.Variable(j), f.options.Push)
		}
		changed = changed || x != f.x[j]
		f.x[j] = x
	}
	return changed
}

func (f *Form) evaluateStart() (err error) {
	if f.objective, err = f.problem.EvaluateStart(f.c, f.x); err != nil {
		return err
	}
	return f.problem.DifferentiateStart(f.x)
}

// findStart evaluates at the start or, where something is undefined there, at
// seeded points ever farther from it. It returns the failure at the start itself.
func (f *Form) findStart(start []float64) error {
	f.placeStart(start)
	first := f.evaluateStart()
	if first == nil || f.options.Exacting || errors.Is(first, original.ErrEvaluationLimit) || errors.Is(first, context.Canceled) || errors.Is(first, context.DeadlineExceeded) {
		return first
	}
	random, shifted := rand.New(rand.NewPCG(1, 2)), slices.Clone(start)
	for try := range startRetries {
		size := 0.01 * math.Pow(3, float64(try/3))
		for j, x := range start {
			unit := f.problem.Units.Variable(j)
			x = original.Pushed(x, f.reduction.Lower[j], f.reduction.Upper[j], unit, 0.01)
			// Positive shifts first: they leave the poles of log, sqrt and 1/x.
			shift := [...]float64{0.5 + random.Float64(), 2*random.Float64() - 1, -0.5 - random.Float64()}[try%3]
			room := f.reduction.Upper[j] - x
			if shift < 0 {
				room = x - f.reduction.Lower[j]
			}
			shifted[j] = x + shift*min(size*max(unit, math.Abs(x)), room/2)
		}
		if f.placeStart(shifted) && f.evaluateStart() == nil {
			return nil
		}
	}
	return first
}

func (f *Form) chooseScales() {
	p := f.problem
	for j, variable := range f.layout.variables {
		unit := p.Units.Variable(int(variable))
		f.variableScale[j] = powerOfTwo(1 / unit)
		if p.VariableScales != nil && p.VariableScales[variable] > 0 {
			f.variableScale[j] = powerOfTwo(p.VariableScales[variable])
		} else if size := math.Abs(f.x[variable]); f.options.ScaleVariables && size > unit {
			f.variableScale[j] = powerOfTwo(1 / size)
		}
	}
	largest := 0.0
	for j, variable := range f.layout.variables {
		largest = max(largest, math.Abs(p.Gradient[variable])/f.variableScale[j])
	}
	f.objectiveScale = f.scaleFor(largest, p.Units.OfObjective(), p.ObjectiveScale)
	smallest := 1.0
	for i, row := range f.layout.rows {
		cols, values := p.Jacobian.Row(int(row))
		largest, given := 0.0, 0.0
		for k, variable := range cols {
			if j := f.layout.column[variable]; j >= 0 {
				largest = max(largest, math.Abs(values[k])/f.variableScale[j])
			}
		}
		if p.RowScales != nil {
			given = p.RowScales[row]
		}
		f.rowScale[i] = f.scaleFor(largest, p.Units.Row(int(row)), given)
		smallest = min(smallest, f.rowUnit(i))
	}
	f.negligible = 0.1 * f.options.FeasibilityTolerance * smallest
}

// scaleFor returns the factor for a function from its unit and the size of its gradient.
func (f *Form) scaleFor(gradient, unit, given float64) float64 {
	switch {
	case given > 0:
		return given
	case f.options.Scale && gradient > largestGradient*unit:
		return powerOfTwo(max(1e-8/unit, largestGradient/gradient))
	}
	return powerOfTwo(1 / unit)
}

// rowUnit returns the value of row i of the form that counts as 1.
func (f *Form) rowUnit(i int) float64 {
	return f.rowScale[i] * f.problem.Units.Row(int(f.layout.rows[i]))
}

func powerOfTwo(x float64) float64 { return math.Ldexp(1, int(math.Round(math.Log2(x)))) }

func (f *Form) scaleBounds() {
	for j, variable := range f.layout.variables {
		f.Lower[j] = f.variableScale[j] * f.reduction.Lower[variable]
		f.Upper[j] = f.variableScale[j] * f.reduction.Upper[variable]
	}
	// A sliver of the tolerance gives an interior to rows that pin each other.
	sliver := slackRoom * min(f.options.FeasibilityTolerance, 1e-8)
	for i, slack := range f.layout.slack {
		if slack >= 0 {
			lower, upper := f.problem.RowLower[f.layout.rows[i]], f.problem.RowUpper[f.layout.rows[i]]
			size := f.problem.Sizes.Row(int(f.layout.rows[i]))
			room := sliver * min(1, size, f.problem.Units.Row(int(f.layout.rows[i])))
			if f.problem.Tight {
				room = 0
			}
			if f.problem.Units != nil {
				room = max(room, 4*vec.Epsilon*size)
			}
			f.Lower[slack] = f.rowScale[i] * (lower - room - 32*vec.Epsilon*math.Abs(lower))
			f.Upper[slack] = f.rowScale[i] * (upper + room + 32*vec.Epsilon*math.Abs(upper))
		}
	}
}

func (f *Form) setFirst(first *Point) {
	first.Fit(f)
	f.SetUserVariables(first.X, f.x)
	for i, slack := range f.layout.slack {
		if slack >= 0 {
			first.X[slack] = original.Pushed(f.rowScale[i]*f.c[f.layout.rows[i]], f.Lower[slack], f.Upper[slack], 1, f.options.Push)
		}
	}
	copy(first.rows, f.c)
	f.stamps++
	first.objective, first.stamp, f.linearized = f.objective, f.stamps, f.stamps
	f.scaleValues(first)
}
