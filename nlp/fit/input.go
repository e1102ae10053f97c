package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

const (
	// maxEntries bounds a dense Jacobian, and maxProduct the part of JᵀJ that one residual fills.
	maxEntries, maxProduct = math.MaxInt32, 50_000_000
	// noBound is the magnitude from which package nlp takes a bound for absent.
	noBound = 1e19
)

// input is a copy of what the caller gave. Once it is checked, its bounds and defaults are filled in.
type input struct {
	Problem
	Options
	// data is subtracted from what Residuals writes. Only Curve has it.
	data []float64
	// source is the caller's name for Residuals.
	source string
}

func inputError(cause error, field, format string, args ...any) *nlp.InputError {
	return &nlp.InputError{Err: cause, Field: field, Variable: -1, Constraint: -1, Detail: fmt.Sprintf(format, args...)}
}

func nameOf(names []string, prefix string, index int) string {
	if index < len(names) && names[index] != "" {
		return names[index]
	}
	return fmt.Sprintf("%s[%d]", prefix, index)
}

// check reports the first fault, or else completes the input.
func (in *input) check() error {
	if err := in.checkShape(); err != nil {
		return err
	}
	if err := cmp.Or(in.checkAsProblem(), in.checkWeights(), in.checkSettings(), in.checkPattern()); err != nil {
		return err
	}
	n, c := len(in.Start), &in.Constraints
	in.Lower, in.Upper = fillBounds(in.Lower, n, -1), fillBounds(in.Upper, n, 1)
	c.Lower, c.Upper = fillBounds(c.Lower, c.count(), -1), fillBounds(c.Upper, c.count(), 1)
	in.Start = slices.Clone(in.Start)
	for j, x := range in.Start {
		if in.Start[j] = vec.Clamp(x, in.Lower[j], in.Upper[j]); len(in.Fixed) == 0 || !in.Fixed[j] {
			continue
		}
		if in.Start[j] != x {
			err := inputError(nlp.ErrCrossedBounds, "Fixed", "its start %v is outside [%v, %v]", x, in.Lower[j], in.Upper[j])
			err.Variable, err.Name = j, nameOf(in.Names, "p", j)
			return err
		}
		in.Lower[j], in.Upper[j] = x, x
	}
	return nil
}

func fillBounds(given []float64, count, side int) []float64 {
	bounds := make([]float64, count)
	for k := range bounds {
		if bounds[k] = math.Inf(side); len(given) > 0 && float64(side)*given[k] < noBound {
			bounds[k] = given[k]
		}
	}
	return bounds
}

func (in *input) checkShape() error {
	n, m, c := len(in.Start), in.Observations, &in.Constraints
	switch {
	case in.Residuals == nil:
		return inputError(nlp.ErrMissingFunction, "Residuals", "")
	case m <= 0:
		return inputError(nlp.ErrLength, "Observations", "there are no observations")
	case n == 0:
		return inputError(nlp.ErrLength, "Start", "there are no parameters")
	case len(in.Weights) != 0 && len(in.Weights) != m:
		return inputError(nlp.ErrLength, "Weights", "%d elements for %d observations: row %d is in only one of them", len(in.Weights), m, min(m, len(in.Weights)))
	case m > maxEntries || in.JacobianPattern == nil && (m > maxEntries/n || n*n/2 > maxProduct):
		return inputError(nlp.ErrLength, "JacobianPattern", "a dense %d×%d Jacobian is too large: give its pattern", m, n)
	case c.count() == 0 && (c.Func != nil || c.Jacobian != nil):
		return inputError(nlp.ErrLength, "Constraints.Lower", "there are functions, but no constraint has bounds")
	}
	for _, v := range [...]struct {
		field        string
		length, want int
	}{{"Names", len(in.Names), n}, {"Fixed", len(in.Fixed), n}, {"Constraints.Names", len(c.Names), c.count()}} {
		if v.length != 0 && v.length != v.want {
			return inputError(nlp.ErrLength, v.field, "%d elements, want %d", v.length, v.want)
		}
	}
	return nil
}

// checkAsProblem leaves the start, the bounds and the constraints to package nlp.
func (in *input) checkAsProblem() error {
	c := &in.Constraints
	_, err := nlp.NewSolver(&nlp.Problem{
		Start: in.Start, Lower: in.Lower, Upper: in.Upper, VariableNames: allNames(in.Names, "p", len(in.Start)),
		ConstraintLower: c.Lower, ConstraintUpper: c.Upper, Constraints: c.Func, JacobianPattern: c.JacobianPattern,
		LinearConstraints: c.Linear, ConstraintNames: c.Names,
	})
	if fault, ok := errors.AsType[*nlp.InputError](err); ok {
		fault.Field = cmp.Or(map[string]string{
			"ConstraintLower": "Constraints.Lower", "ConstraintUpper": "Constraints.Upper", "Constraints": "Constraints.Func",
			"JacobianPattern": "Constraints.JacobianPattern", "LinearConstraints": "Constraints.Linear",
		}[fault.Field], fault.Field)
	}
	return err
}

func allNames(given []string, prefix string, count int) []string {
	names := make([]string, count)
	for k := range names {
		names[k] = nameOf(given, prefix, k)
	}
	return names
}

func (in *input) checkWeights() error {
	for i, w := range in.Weights {
		if !vec.Finite(w) {
			return inputError(nlp.ErrNotFinite, "Weights", "row %d is %v", i, w)
		}
		if w < 0 {
			return inputError(nlp.ErrSetting, "Weights", "row %d is %v, which is negative", i, w)
		}
	}
	if len(in.Weights) > 0 && slices.Max(in.Weights) == 0 {
		return inputError(nlp.ErrLength, "Weights", "all are zero, which leaves no observations")
	}
	return nil
}

// checkSettings checks those that the fit uses itself. The solver checks the rest.
func (in *input) checkSettings() error {
	s := &in.Settings
	for _, v := range [...]struct {
		field string
		value float64
	}{
		{"LossScale", in.LossScale}, {"Tolerance", s.Tolerance}, {"FeasibilityTolerance", s.FeasibilityTolerance},
		{"ViolationTolerance", s.ViolationTolerance}, {"MaxTime", s.MaxTime.Seconds()},
		{"MaxEvaluations", float64(s.MaxEvaluations)}, {"DifferenceThreads", float64(s.DifferenceThreads)},
	} {
		if !(v.value >= 0 && vec.Finite(v.value)) {
			return inputError(nlp.ErrSetting, v.field, "%v is outside (0, +Inf)", v.value)
		}
	}
	in.Loss, in.LossScale = cmp.Or(in.Loss, Squares), cmp.Or(in.LossScale, 1)
	s.ViolationTolerance = cmp.Or(s.ViolationTolerance, max(1e-4, s.FeasibilityTolerance))
	s.Tolerance, s.FeasibilityTolerance = cmp.Or(s.Tolerance, 1e-5), cmp.Or(s.FeasibilityTolerance, 1e-8)
	s.MaxIterations, s.Threads = max(0, cmp.Or(s.MaxIterations, 3000)), cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	switch {
	case in.Loss.function(1) == nil:
		return inputError(nlp.ErrSetting, "Loss", "%q is none of %v", in.Loss, []Loss{Squares, Huber, SoftL1, Cauchy})
	case s.WarmStart != nil:
		return inputError(nlp.ErrSetting, "WarmStart", "give the earlier parameters as the start")
	}
	return nil
}

func (in *input) checkPattern() error {
	m, n := in.Observations, len(in.Start)
	lengths := make([]int, min(m, len(in.JacobianPattern)*m))
	for k, e := range in.JacobianPattern {
		if e.Row < 0 || e.Row >= m || e.Col < 0 || e.Col >= n {
			return inputError(nlp.ErrPattern, "JacobianPattern", "entry %d is (%d, %d), and the matrix is %d×%d", k, e.Row, e.Col, m, n)
		}
		if lengths[e.Row]++; square(float64(min(n, lengths[e.Row])))/2 > maxProduct {
			return inputError(nlp.ErrLength, "JacobianPattern", "row %d has too many entries, and would fill JᵀJ: make its sum a parameter, and tie that by a constraint", e.Row)
		}
	}
	return nil
}
