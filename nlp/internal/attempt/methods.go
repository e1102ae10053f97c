package attempt

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/unconstrained"
)

// The names of the methods that others turn to.
const auto, filterName, sqpName, qp, betra, spg = "auto", "filter", "sqp", "qp", "betra", "spg"

// method is one row of the table of methods.
type method struct {
	name string
	// objection says why the method does not suit a problem, or is empty.
	objection func(*Runner) string
	// solve makes attempts with Runner.attempt, and passes their points to Runner.Assess
	// and their iterations to Runner.Record. It returns what stopped it early.
	solve func(context.Context, *Runner) error
}

func methodTable() [8]method {
	return [...]method{
		{auto, suitsAll, solveAuto}, {filterName, suitsAll, solveFilter}, {"textbook", suitsAll, solveApart}, {"merit", suitsAll, solveApart},
		{sqpName, notEqualitiesOnly, solveSQP}, {qp, notQuadratic, solveQP}, {betra, hasConstraints, solveBETRA}, {spg, hasConstraints, solveSPG},
	}
}

// Methods lists the values of Settings.Method.
func Methods() (names []string) {
	for _, m := range methodTable() {
		names = append(names, m.name)
	}
	return append(names, unconstrained.Names()...)
}

func methodNamed(name string) method {
	for _, m := range methodTable() {
		if m.name == name {
			return m
		}
	}
	return method{name, notUnconstrained, solveUnconstrained}
}

// unsuitable refuses the method, if there is a reason, and names one that suits.
func (r *Runner) unsuitable(why string) error {
	switch {
	case why == "":
		return nil
	case hasConstraints(r) == "":
		return r.host.Unsuitable(why, betra)
	}
	return r.host.Unsuitable(why, filterName)
}

func suitsAll(*Runner) string { return "" }

func hasConstraints(r *Runner) string {
	for i := range r.problem.RowLower {
		if !r.problem.Unbounded(i) {
			return "takes no constraints, and " + r.host.ConstraintName(i) + " is one"
		}
	}
	return ""
}

func notQuadratic(r *Runner) string {
	o := r.problem
	if i := slices.Index(o.Linear, false); i >= 0 {
		return "takes linear constraints only, and " + r.host.ConstraintName(i) + " is not marked as one"
	}
	if r.Options.QuasiNewton || !o.QuadraticObjective && len(o.HessianPattern) > 0 {
		return "needs an objective that is marked as quadratic, with its exact Hessian"
	}
	return ""
}

// solveAuto starts with the most special method that suits, and turns to the
// filter method if that one decides nothing.
func solveAuto(ctx context.Context, r *Runner) (err error) {
	decided := false
	switch {
	case !slices.ContainsFunc(r.problem.RowLower, vec.Finite) && !slices.ContainsFunc(r.problem.RowUpper, vec.Finite) && !r.Options.QuasiNewton:
		err = solveBETRA(ctx, r)
		if decided = r.Judge.Decided(); err == nil && !r.Warm && r.Judge.OnPlateau() {
			decided, r.reason = false, "the minimum is degenerate, so another method gives a second opinion"
		}
	case !slices.Contains(r.problem.Linear, false) && notQuadratic(r) == "" && !r.Warm:
		_, err = r.qp.solve(ctx, r)
		decided = r.Judge.Decided()
		r.warmFromNearSolution()
	}
	if err != nil || decided {
		return err
	}
	return solveFilter(ctx, r)
}
