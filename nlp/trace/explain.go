package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Explain returns paragraphs of plain words: how the run ended and, if it
// failed, what went wrong and what to try. Control characters from the log are escaped.
func (r *Run) Explain() []string {
	notes := append([]string{r.verdict()}, r.Warnings()...)
	if !r.solved() {
		notes = append(notes, r.violations(), r.obstacle(), r.trend(), r.commonRejection(), r.advice())
	}
	notes = slices.DeleteFunc(append(notes, r.attemptsInWords()), func(note string) bool { return note == "" })
	for i, note := range notes {
		notes[i] = harmless(note)
	}
	return notes
}

// obstacle leaves the constraints that do not hold to violations.
func (r *Run) obstacle() string {
	if r.End == nil || r.End.Obstacle == "" || len(r.End.Violated) > 0 {
		return ""
	}
	return "What stands in the way: " + r.End.Obstacle + "."
}

func (r *Run) attemptsInWords() string {
	if len(r.Attempts) < 2 {
		return ""
	}
	var parts []string
	for _, attempt := range r.Attempts {
		parts = append(parts, fmt.Sprintf("%s (%d)", attempt.Method, attempt.steps()))
	}
	return fmt.Sprintf("The solver made %d attempts. Their methods, with the iterations of each: %s.",
		len(parts), strings.Join(parts, ", "))
}

func (r *Run) verdict() string {
	e := r.End
	if r.Refusal != "" {
		return "Not solved: the solver refused its input: " + r.Refusal + "."
	}
	if e == nil {
		text := "The log has no end record: the solve is still running, was killed, or its log was cut short or sampled."
		if all := r.Iterations(); len(all) > 0 {
			last := all[len(all)-1]
			text += fmt.Sprintf(" At iteration %d, the last one here, the objective was %.10g and the KKT error %.2g.",
				last.K, last.F, last.KKTError)
		}
		return text
	}
	if !knownStatus(e.Status) {
		return "The log does not say how the solve ended."
	}
	residual := max(e.Infeasibility, e.Stationarity, e.Complementarity)
	switch e.Status {
	case "optimal":
		return fmt.Sprintf("Solved: the objective is %.10g, and the KKT conditions hold to %.2g.", e.Objective, residual)
	case "acceptable":
		return fmt.Sprintf("Solved, though less accurately than asked: the objective is %.10g, "+
			"and the KKT conditions hold to %.2g.", e.Objective, residual)
	case "locally infeasible":
		return "Not solved: the constraints do not hold, and no small move makes their violation smaller."
	case "unbounded":
		return fmt.Sprintf("Not solved: the objective improves without limit while the constraints hold. It reached %.3g.",
			e.Objective)
	case "feasible":
		return fmt.Sprintf("Not solved: %s. The point satisfies the constraints, with objective %.10g, "+
			"but was not shown to be optimal: its KKT error is %.2g.", stopInWords(e), e.Objective, residual)
	}
	return fmt.Sprintf("Not solved: %s before it found a point that satisfies the constraints.", stopInWords(e))
}

func stopInWords(e *End) string {
	switch e.Stop {
	case "iteration limit":
		return "the solver reached its limit of " + plural(e.Iterations, "iteration")
	case "evaluation limit":
		return "the solver reached its limit on evaluations"
	case "time limit":
		return "the solver ran out of time"
	case "no progress":
		return "the solver stopped making progress"
	case "cancelled":
		return "the solver was cancelled"
	case "stopped by callback":
		return "the callback stopped the solver"
	case "evaluation failed":
		return "the solver met a function or derivative that it could not evaluate"
	}
	return fmt.Sprintf("the solver stopped (%s)", e.Stop)
}

func (r *Run) violations() string {
	const named = 5
	if r.End == nil || len(r.End.Violated) == 0 {
		return ""
	}
	var parts []string
	for i, v := range r.End.Violated {
		if i == named {
			parts = append(parts, "and others")
			break
		}
		parts = append(parts, fmt.Sprintf("%q by %.3g", shortened(v.Name), v.Amount))
	}
	return "Constraints that stay violated, worst first: " + strings.Join(parts, ", ") + "."
}

// shortened keeps both ends of a long name, since its indices come last.
func shortened(name string) string {
	const atEachEnd = 40
	if letters := []rune(name); len(letters) > 2*atEachEnd+1 {
		return string(letters[:atEachEnd]) + "…" + string(letters[len(letters)-atEachEnd:])
	}
	return name
}

// trend tells a run that was stopped too early from one that was stuck.
func (r *Run) trend() string {
	const window = 10
	all := r.lastAttempt().Iterations
	if len(all) <= window || r.End != nil && r.End.Stop == "converged" {
		return ""
	}
	first, last := all[len(all)-1-window], all[len(all)-1]
	var reading string
	switch {
	case last.KKTError < first.KKTError/10:
		reading = "the solver was still converging"
	case last.H > 1e-6 && last.H > first.H/2:
		reading = fmt.Sprintf("the infeasibility h stayed near %.2g", last.H)
	case last.Radius > 0 && last.Radius < 1e-8:
		reading = fmt.Sprintf("the trust region has shrunk to %.2g, so the derivatives do not predict the functions here", last.Radius)
	default:
		reading = "progress was slow"
	}
	return fmt.Sprintf("Over the last %d iterations the KKT error went from %.2g to %.2g: %s.",
		last.K-first.K, first.KKTError, last.KKTError, reading)
}

func (r *Run) commonRejection() string {
	if len(r.Rejections) == 0 {
		return ""
	}
	reason := slices.MaxFunc(slices.Sorted(maps.Keys(r.Rejections)), func(a, b string) int {
		return cmp.Compare(r.Rejections[a], r.Rejections[b])
	})
	return fmt.Sprintf("The most common reason to reject a trial point (%s) was %s.",
		plural(r.Rejections[reason], "time"), rejectionInWords(reason))
}

func rejectionInWords(reason string) string {
	switch reason {
	case "undefined":
		return "that a function or derivative was undefined there"
	case "filter":
		return "that it was too infeasible, or gained too little on an earlier point in both feasibility and objective"
	case "saddle":
		return "that it did not lead out of a saddle"
	case "ratio":
		return "that it gained much less than the derivatives predicted"
	}
	return strconv.Quote(reason)
}

// steps counts the iterations, of which the start is none.
func (a Attempt) steps() int {
	if len(a.Iterations) > 0 && a.Iterations[0].Kind == "start" {
		return len(a.Iterations) - 1
	}
	return len(a.Iterations)
}

func (r *Run) advice() string {
	if r.End == nil {
		return ""
	}
	switch r.End.Status {
	case "locally infeasible":
		return "Check whether these constraints contradict each other or the bounds. " +
			"If the model is not convex, another start may still find a feasible point."
	case "unbounded":
		return "Look for a missing bound or constraint, or for an objective with the wrong sign."
	}
	switch r.End.Stop {
	case "iteration limit", "evaluation limit", "time limit":
		return "Raise the limit. If progress was slow, start closer or scale the variables to about 1."
	case "noise":
		return "Noise in the functions limits the accuracy. Tighten their own tolerances, or supply derivatives."
	case "no progress":
		if r.End.FiniteDifferences {
			return "The derivatives came from finite differences, which limits the accuracy. " +
				"Supply exact ones, as package nlp/model does, or loosen the tolerance."
		}
		return "Check the derivatives, look for jumps or kinks in the functions near the point, " +
			"and scale the variables to about 1. If the residuals are small enough for you, loosen the tolerance."
	case "evaluation failed":
		return "Bound the variables away from where a function is undefined, such as a logarithm or a root at zero."
	}
	return ""
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
