package nlp

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// method is one row of the table of methods.
type method struct {
	name Method
	// objection says why the method does not suit a problem, or is empty. Nil
	// suits every problem.
	objection func(*run) string
	// solve makes attempts with run.attempt, and passes their points to
	// run.Assess and their iterations to run.Record. It returns what stopped it early.
	solve func(context.Context, *run) error
}

func methodTable() []method {
	return append([]method{
		{Auto, nil, solveAuto},
		{Filter, nil, solveFilter},
		{Textbook, nil, solveTextbook},
		{Merit, nil, solveMerit},
		{SQP, notEqualitiesOnly, solveSQP},
		{QP, notQuadratic, solveQP},
		{BETRA, hasConstraints, solveBETRA},
		{SPG, hasConstraints, solveSPG},
	}, unconstrainedMethods()...)
}

// Methods lists the values of Settings.Method.
func Methods() []Method {
	var names []Method
	for _, m := range methodTable() {
		names = append(names, m.name)
	}
	return names
}

func (r *run) chooseMethod() (method, error) {
	name := r.settings.Method
	if name == Auto {
		return method{name: Auto, solve: solveAuto}, nil
	}
	table := methodTable()
	index := slices.IndexFunc(table, func(m method) bool { return m.name == name })
	if index < 0 {
		return method{}, fieldError(ErrSetting, "Method", "%q is none of %v", name, Methods())
	}
	chosen := table[index]
	if chosen.objection != nil {
		if why := chosen.objection(r); why != "" {
			return method{}, r.unsuitable(why)
		}
	}
	return chosen, nil
}

// unsuitable refuses the method of the settings, and names one that suits.
func (r *run) unsuitable(why string) error {
	better := Filter
	if hasConstraints(r) == "" {
		better = BETRA
	}
	return fieldError(ErrUnsuitableMethod, "Method", "%s %s; use %s", r.settings.Method, why, better)
}

// firstConstraint returns the first row that has a bound, or -1.
func (r *run) firstConstraint() int {
	o := &r.solver.original
	for i := range o.RowLower {
		if vec.Finite(o.RowLower[i]) || vec.Finite(o.RowUpper[i]) {
			return i
		}
	}
	return -1
}

func hasConstraints(r *run) string {
	if i := r.firstConstraint(); i >= 0 {
		return "takes no constraints, and " + r.solver.problem.constraintName(i) + " is one"
	}
	return ""
}

func notQuadratic(r *run) string {
	o := &r.solver.original
	if i := slices.Index(o.Linear, false); i >= 0 {
		return "takes linear constraints only, and " + r.solver.problem.constraintName(i) + " is not marked as one"
	}
	if r.settings.QuasiNewton || !o.QuadraticObjective && len(o.HessianPattern) > 0 {
		return "needs an objective that is marked as quadratic, with its exact Hessian"
	}
	return ""
}

// solveAuto starts with the most special method that suits, and turns to the
// filter method if that one decides nothing.
func solveAuto(ctx context.Context, r *run) error {
	var err error
	switch {
	case r.settings.Restoration != nil || r.settings.Tangent != nil:
		return solveFilter(ctx, r)
	case r.firstConstraint() < 0 && !r.settings.QuasiNewton:
		if err = solveBETRA(ctx, r); err == nil && r.settings.WarmStart == nil && r.judge.OnPlateau() {
			r.reason = "the minimum is degenerate, so another method gives a second opinion"
			return solveFilter(ctx, r)
		}
	case !slices.Contains(r.solver.original.Linear, false) && notQuadratic(r) == "" && r.settings.WarmStart == nil:
		_, err = r.solver.qp.solve(ctx, r)
	default:
		return solveFilter(ctx, r)
	}
	if err != nil || r.judge.Decided() {
		return err
	}
	return solveFilter(ctx, r)
}
