package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/trilha-nlp/trilha/nlp"
)

// ipoptLayout prints what Pyomo parses in Ipopt's output: ten columns for each
// iteration, no other line that starts with a digit, and the closing block. A
// column that has no counterpart here holds a dash.
type ipoptLayout struct {
	linearSolver string // the option's value, or empty

	// The iterate and the evaluations at the last row.
	x           []float64
	evaluations int
}

// banner ends in the words by which Pyomo's has_linear_solver knows that a name is valid.
func (l *ipoptLayout) banner() string {
	const ipoptsSolvers = "ma27 ma57 ma77 ma86 ma97 mumps pardiso pardisomkl spral wsmp custom"
	opening := "This is trilha " + version + " standing in for Ipopt"
	if name := l.linearSolver; name != "" && !slices.Contains(strings.Fields(ipoptsSolvers), strings.ToLower(name)) {
		return fmt.Sprintf("%s, which has no linear solver %.64q; trilha uses its own.", opening, name)
	}
	return opening + ", running with linear solver of its own."
}

// printInvalidOption adds the words by which Ipopt's callers know an unknown option.
func printInvalidOption(w io.Writer, cause error) {
	if unknown, ok := errors.AsType[unknownOptionError](cause); ok {
		printf(w, "OPTION_INVALID: Read Option: %.64q. It is not a valid option.\n", string(unknown))
	}
}

func (*ipoptLayout) heading() string {
	return "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls"
}

func (l *ipoptLayout) row(w io.Writer, it *nlp.Iteration) {
	step := 0.0
	for j := range min(len(l.x), len(it.X)) {
		step = max(step, math.Abs(it.X[j]-l.x[j]))
	}
	logMu := "-"
	if it.Mu > 0 {
		logMu = fmt.Sprintf("%.1f", math.Log10(it.Mu))
	}
	kind := " "
	if it.Kind == "f" || it.Kind == "h" {
		kind = it.Kind
	}
	printf(w, "%4d %15.7e %8.2e %8.2e %5s %8.2e %5s %8s %8s%s %3d\n", it.K, it.Objective, it.H, it.KKTError,
		logMu, step, "-", "-", "-", kind, it.Counts.Evaluations-l.evaluations)
	l.x, l.evaluations = append(l.x[:0], it.X...), it.Counts.Evaluations
}

// endTable puts the count two lines below the last row, where Pyomo's parmest
// looks back for that row.
func (*ipoptLayout) endTable(w io.Writer, o *outcome) {
	printf(w, "\nNumber of Iterations....: %d\n", o.result.Counts.Iterations)
}

func (*ipoptLayout) summary(w io.Writer, o *outcome) {
	r := o.result
	printf(w, "\n%25s %24s %24s\n", "", "(scaled)", "(unscaled)")
	absolute := r.Absolute
	for _, line := range []struct {
		label            string
		scaled, unscaled float64
	}{
		{"Objective...............", r.Objective, r.Objective},
		{"Dual infeasibility......", r.Residuals.Stationarity, absolute.Stationarity},
		{"Constraint violation....", r.Residuals.Infeasibility, absolute.Infeasibility},
		{"Complementarity.........", r.Residuals.Complementarity, absolute.Complementarity},
		{"Overall NLP error.......", r.Residuals.Max(), max(absolute.Infeasibility, absolute.Stationarity, absolute.Complementarity)},
	} {
		printf(w, "%s: %24.16e %24.16e\n", line.label, line.scaled, line.unscaled)
	}
	_, phrase := o.verdict()
	printf(w, "\nNumber of objective function evaluations = %d\n", r.Counts.Evaluations)
	// Pyomo files the time under the word that follows "in".
	printf(w, "Total seconds in IPOPT = %.3f\n\nEXIT: %s.\n", (o.reading + r.Times.Total).Seconds(), phrase)
}
