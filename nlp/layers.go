package nlp

import (
	"cmp"
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// layers are the smooth problems that stand for one with kinks or complementarity. A Solver keeps them.
type layers struct {
	placement *tape.Placement // nil without kinks
	// unpaired leaves as written the kinks that need complementarity, and paired has pairs for them.
	unpaired, paired *layer
	final            *stage // of the last solve; nil unless that succeeded
	held             bool   // by its solver still
}

// layer is a problem whose first variables and constraints are the user's.
type layer struct {
	*Solver
	unfolding *tape.Unfolding // nil if it has no others
	latest    *Result         // of its last success, to go on from
}

// needsStages looks at the problem as it stands, and drops the layers that no longer fit.
func (s *Solver) needsStages() bool {
	p, o := s.problem, &s.original
	var placement *tape.Placement
	if exact := p.Jacobian != nil && (p.Grad != nil || p.Func == nil); p.Kinks != nil && exact && takesAnyProblem(s.run.settings.Method) && p.isCompiled() {
		bounds := tape.Bounds{Lower: o.Lower, Upper: o.Upper, RowLower: slices.Clone(o.RowLower), RowUpper: slices.Clone(o.RowUpper)}
		for _, pair := range p.Complements { // on some branch it is an equality
			bounds.RowLower[pair.Constraint], bounds.RowUpper[pair.Constraint] = 0, 0
		}
		if p.Func != nil {
			bounds.Sense = o.Sense
		}
		if placement = p.Kinks.Place(bounds); !placement.Smooths() && !placement.Switches() {
			placement = nil
		}
	}
	if !s.layers.placement.Equal(placement) {
		s.layers = layers{placement: placement}
	}
	return placement != nil || len(p.Complements) > 0
}

func takesAnyProblem(m Method) bool { return m == Auto || m == Filter || m == Textbook || m == Merit }

// layer returns one of the two, with the user's present bounds and scales.
func (s *Solver) layer(pairs bool) (*layer, error) {
	kept := &s.layers.unpaired
	if pairs {
		kept = &s.layers.paired
	}
	if *kept == nil {
		l, p := &layer{}, *s.problem
		p.Complements, p.Kinks = nil, nil
		if placement := s.layers.placement; placement != nil && (pairs || placement.Smooths()) {
			// Derivatives beyond the tape's limits leave the kinks as written.
			if unfolding, err := placement.Unfold(pairs); err == nil {
				l.unfolding = unfolding
				p.unfold(unfolding)
			}
		}
		l.follow(&p, s)
		var err error
		if l.Solver, err = NewSolver(&p); err != nil {
			return nil, err
		}
		*kept = l
	}
	(*kept).follow((*kept).problem, s)
	return *kept, nil
}

// follow gives p what may change between the user's solves.
func (l *layer) follow(p *Problem, user *Solver) {
	o := &user.original
	p.Maximize, p.ObjectiveScale = user.problem.Maximize, o.ObjectiveScale
	p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper = slices.Clone(o.Lower), slices.Clone(o.Upper), slices.Clone(o.RowLower), slices.Clone(o.RowUpper)
	if l.unfolding != nil {
		for _, v := range l.unfolding.Variables {
			p.Lower, p.Upper = append(p.Lower, v.Lower), append(p.Upper, v.Upper)
		}
		for _, row := range l.unfolding.Rows {
			p.ConstraintLower, p.ConstraintUpper = append(p.ConstraintLower, row.Lower), append(p.ConstraintUpper, row.Upper)
		}
	}
	p.Start = vec.Resize([]float64(nil), len(p.Lower))
	p.VariableScales, p.ConstraintScales = padded(o.VariableScales, len(p.Lower)), padded(o.RowScales, len(p.ConstraintLower))
}

// padded appends zeros to a copy of an optional vector.
func padded[T any](values []T, length int) []T {
	if len(values) == 0 {
		return nil
	}
	return append(slices.Clone(values), make([]T, length-len(values))...)
}

// complete returns the layer's variables at a point of the user's, which it moves into its bounds.
func (l *layer) complete(x []float64) []float64 {
	x = slices.Clone(x)
	for j := range x {
		x[j] = vec.Clamp(x[j], l.problem.Lower[j], l.problem.Upper[j])
	}
	if l.unfolding == nil {
		return x
	}
	return l.unfolding.Complete(x)
}

// freshStart is complete, but with zero for each added variable that is linear. The solver takes a start
// for a size, and a residual that happens to be small is none.
func (l *layer) freshStart(x []float64) []float64 {
	pattern := l.problem.HessianPattern
	if pattern == nil {
		return l.complete(x)
	}
	var exact []float64
	start := padded(x, len(l.problem.Lower))
	for _, e := range pattern {
		for _, j := range [...]int{e.Row, e.Col} {
			if j >= len(x) && exact == nil {
				exact = l.complete(x)
			}
			if j >= len(x) {
				start[j] = exact[j]
			}
		}
	}
	return start
}

// unfold replaces the functions, the structure and the names.
func (p *Problem) unfold(u *tape.Unfolding) {
	program, w := u.Program, u.NewWorkspace()
	p.VariableNames, p.ConstraintNames = p.namesWith(u.Variables, len(p.Start), p.variableName), p.namesWith(u.Rows, p.rows(), p.constraintName)
	p.JacobianPattern, p.HessianPattern, p.LinearConstraints = program.JacobianPattern(), program.HessianPattern(), program.LinearConstraints()
	p.Constraints = func(c, x []float64) error { w.Constraints(c, x); return w.Failure(c...) }
	p.Jacobian = func(values, x []float64) error { w.Jacobian(values, x); return w.Failure(values...) }
	objectiveWeight := 0.0
	if p.Func != nil {
		objectiveWeight, p.QuadraticObjective = 1, program.QuadraticObjective()
		p.Func = func(x []float64) (float64, error) { f := w.Objective(x); return f, w.Failure(f) }
		p.Grad = func(grad, x []float64) error { w.Gradient(grad, x); return w.Failure(grad...) }
	}
	if p.Hessian = nil; p.HessianPattern != nil {
		p.Hessian = func(values, x []float64, weight float64, y []float64) error {
			w.Hessian(values, x, objectiveWeight*weight, y)
			return w.Failure(values...)
		}
	}
	if p.Fork = nil; p.ParameterDerivatives != nil {
		p.ParameterDerivatives = func(grad, c, x []float64, weight float64, y []float64, k int) (float64, error) {
			rate := w.ParameterDerivatives(grad, c, x, weight, y, k)
			return rate, cmp.Or(w.Failure(rate), w.Failure(grad...), w.Failure(c...))
		}
	}
}

// namesWith calls what a kink adds after the function that holds it, as in "abs in balance".
func (p *Problem) namesWith(added []tape.Added, own int, name func(int) string) []string {
	names := make([]string, own, own+len(added))
	for k := range names {
		names[k] = name(k)
	}
	for k, a := range added {
		if k > 0 && a.Owner == added[k-1].Owner && a.Op == added[k-1].Op {
			names = append(names, names[len(names)-1])
			continue
		}
		owner := "the objective"
		if a.Owner >= 0 {
			owner = p.constraintName(a.Owner)
		}
		names = append(names, map[tape.Op]string{tape.Abs: "abs", tape.Min: "min", tape.Max: "max"}[a.Op]+" in "+owner)
	}
	return names
}
