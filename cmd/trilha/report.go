package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/trilha-nlp/trilha/nlp"
)

// levelIterations is the print_level from which each iteration is shown.
const levelIterations = 5

// layout is a way to print the iterations and the summary.
type layout interface {
	banner() string
	heading() string
	row(w io.Writer, it *nlp.Iteration)
	endTable(w io.Writer, o *outcome)
	summary(w io.Writer, o *outcome)
}

// report prints a run for people, to the terminal or to output_file.
type report struct {
	w            io.Writer
	level        int
	layout       layout
	config       *config
	listSolution bool // without being asked by wantsol
	asIpopt      bool
	rows         int
	lastRow      time.Duration // when it was printed
}

func (r *report) opening(path string, p *nlp.Problem) {
	if r.level == 0 {
		return
	}
	equalities := 0
	for i := range min(len(p.ConstraintLower), len(p.ConstraintUpper)) {
		if p.ConstraintLower[i] == p.ConstraintUpper[i] {
			equalities++
		}
	}
	if r.config.printManual {
		printOptions(r.w, r.config.manualFormat)
	}
	if !r.config.noBanner || r.asIpopt { // Pyomo looks for the linear solver in Ipopt's first line
		printf(r.w, "%s\n", r.layout.banner())
	}
	printf(r.w, "Model %s: variables %d, equalities %d, inequalities %d\n",
		printable(path), len(p.Start), equalities, constraintCount(p)-equalities)
	if r.config.optionFile != "" {
		printf(r.w, "Options read from %s\n", printable(r.config.optionFile))
	}
	if r.config.printGiven {
		r.givenOptions()
	}
}

func (r *report) givenOptions() {
	printf(r.w, "\nList of user-set options:\n")
	ignored := r.config.withoutEffect()
	for _, name := range slices.Sorted(maps.Keys(r.config.given)) {
		if !slices.Contains(ignored, name) {
			printf(r.w, "  %s = %s\n", name, printable(r.config.given[name]))
		}
	}
	if len(ignored) > 0 {
		printf(r.w, "  without effect: %s\n", printable(strings.Join(ignored, ", ")))
	}
}

func (r *report) iteration(it *nlp.Iteration) {
	const rowsUnderHeading = 25
	if r.level < levelIterations || it.K%r.config.printEvery != 0 {
		return
	}
	if r.rows > 0 && (it.Elapsed-r.lastRow).Seconds() < r.config.printPause {
		return
	}
	r.lastRow = it.Elapsed
	if r.rows%rowsUnderHeading == 0 {
		printf(r.w, "\n%s\n", r.layout.heading())
	}
	r.rows++
	r.layout.row(r.w, it)
}

func (r *report) closing(o *outcome) {
	if o.result == nil {
		return // the refusal goes to standard error
	}
	if r.level > 0 {
		r.layout.endTable(r.w, o)
	}
	r.variables(o)
	r.constraints(o)
	if r.level == 0 {
		return
	}
	r.violations(o)
	r.layout.summary(r.w, o)
	if !r.asIpopt || r.config.printTimes {
		printTimes(r.w, o)
	}
	if r.config.wantSol&wantNoMessage == 0 {
		printf(r.w, "\n%s\n", o.message())
	}
}

// shown returns how many of n rows a list gets, given its bit of wantsol.
func (r *report) shown(n, bit int) int {
	const unasked = 20
	switch {
	case r.config.wantSol&bit != 0:
		return n
	case r.listSolution:
		return min(n, unasked)
	}
	return 0
}

func (r *report) variables(o *outcome) {
	r.list("variable", "bound dual", wantVariables, o.variableName, o.result.X, o.result.BoundDuals)
}

func (r *report) constraints(o *outcome) {
	r.list("constraint", "dual", wantConstraints, o.constraintName, o.result.Constraints, o.result.Duals)
}

func (r *report) list(kind, dualKind string, bit int, name func(int) string, values, duals []float64) {
	n := r.shown(len(values), bit)
	if n == 0 {
		return
	}
	names, width := make([]string, n), len("constraint")
	for i := range names {
		names[i] = printable(name(i))
		width = max(width, min(utf8.RuneCountInString(names[i]), 40))
	}
	printf(r.w, "\n%-*s %17s %17s\n", width, kind, "value", dualKind)
	for i, name := range names {
		printf(r.w, "%-*s %17.10g %17.10g\n", width, name, at(values, i), at(duals, i))
	}
	if n < len(values) {
		printf(r.w, "and %d more: wantsol=%d or --json gives all\n", len(values)-n, bit)
	}
}

func (r *report) violations(o *outcome) {
	const worst = 10
	violated := o.result.Violated
	if len(violated) == 0 || o.result.Status.Solved() {
		return
	}
	printf(r.w, "\nConstraints that do not hold: %d\n", len(violated))
	for _, v := range violated[:min(len(violated), worst)] {
		printf(r.w, "  by %9.3e  %s\n", v.Amount, printable(o.constraintName(v.Index)))
	}
}

// ownLayout shows the quantities of the filter method.
type ownLayout struct{}

func (ownLayout) banner() string { return "trilha " + version }

func (ownLayout) heading() string {
	return fmt.Sprintf("%5s %-8s %16s %9s %9s %9s %9s %6s %6s %6s %8s",
		"iter", "kind", "objective", "h", "KKT error", "radius", "mu", "filter", "evals", "facts", "seconds")
}

func (ownLayout) row(w io.Writer, it *nlp.Iteration) {
	printf(w, "%5d %-8s %16.8e %9.2e %9.2e %9.2e %9.2e %6d %6d %6d %8.3f\n",
		it.K, it.Kind, it.Objective, it.H, it.KKTError, it.Radius, it.Mu,
		it.FilterSize, it.Counts.Evaluations, it.Counts.Factorizations, it.Elapsed.Seconds())
}

func (ownLayout) endTable(io.Writer, *outcome) {}

func (ownLayout) summary(w io.Writer, o *outcome) {
	r := o.result
	status := string(r.Status)
	if r.SecondOrder {
		status += ", second-order conditions verified"
	}
	printf(w, "\nStatus      %s\nStopped     %s (method %s)\nObjective   %.10g\n", status, r.Stop, r.Method, r.Objective)
	printf(w, "Residuals   infeasibility %.1e, stationarity %.1e, complementarity %.1e\n",
		r.Residuals.Infeasibility, r.Residuals.Stationarity, r.Residuals.Complementarity)
	printf(w, "Backward    infeasibility %.1e, stationarity %.1e, complementarity %.1e\n",
		r.Backward.Infeasibility, r.Backward.Stationarity, r.Backward.Complementarity)
	printf(w, "Work        iterations %d, evaluations %d, gradients %d, Hessians %d, factorisations %d\n",
		r.Counts.Iterations, r.Counts.Evaluations, r.Counts.Gradients, r.Counts.Hessians, r.Counts.Factorizations)
}

func printTimes(w io.Writer, o *outcome) {
	t := o.result.Times
	printf(w, "Time        %s: reading %s, setup %s, restoration %s, optimality %s, other %s\n", brief(o.reading+t.Total),
		brief(o.reading), brief(t.Setup), brief(t.Restoration), brief(t.Optimality), brief(otherTime(t)))
	printf(w, "            of which evaluating the model %s\n", brief(t.Evaluation))
}

// otherTime is the part of a solve that belongs to no phase.
func otherTime(t nlp.Times) time.Duration { return max(t.Total-t.Setup-t.Restoration-t.Optimality, 0) }

func brief(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", 1000*d.Seconds())
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

// at returns values[i], or 0 in place of −0 and of a multiplier that a result lacks.
func at(values []float64, i int) float64 {
	if i < len(values) && values[i] != 0 {
		return values[i]
	}
	return 0
}

// printable escapes what would break a line or steer a terminal, so that a name
// from a file stays text.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
