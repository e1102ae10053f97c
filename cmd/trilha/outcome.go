package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
)

// outcome is all that is known at the end of a run.
type outcome struct {
	problem *nlp.Problem
	result  *nlp.Result // nil when the solver refused the problem
	err     error
	saved   []float64 // the best iterate of a solve that ran out of memory
	// reading is the time before the solve.
	reading time.Duration

	asIpopt       bool
	wallTimeFirst bool // the limit on time is max_wall_time
}

// cause returns the solver's own words where they name a place in the model.
func (o *outcome) cause() string {
	if o.err == nil || o.result != nil && o.result.Stop != nlp.EvaluationFailed {
		return ""
	}
	text := strings.TrimPrefix(o.err.Error(), "nlp: ")
	// The fields of the library's structs mean nothing to the author of a model.
	if input, ok := errors.AsType[*nlp.InputError](o.err); ok {
		text = strings.NewReplacer(input.Field+" of ", "", "Method: ", "", "Func: ", "objective: ").Replace(text)
	}
	return printable(text)
}

// point returns what goes into the .sol. A refused problem gets its start, since
// some callers read the file by position.
func (o *outcome) point() *nlp.Result {
	if o.result != nil {
		return o.result
	}
	p, x := o.problem, o.problem.Start
	if o.saved != nil {
		x = o.saved
	}
	return &nlp.Result{X: x, BoundDuals: make([]float64, len(p.Start)), Duals: make([]float64, constraintCount(p))}
}

func (o *outcome) outOfMemory() bool {
	_, is := errors.AsType[shortageError](o.err)
	return is
}

func constraintCount(p *nlp.Problem) int { return max(len(p.ConstraintLower), len(p.ConstraintUpper)) }

// message is the one line that a modelling system shows to its user.
func (o *outcome) message() string {
	end := o.ending()
	parts := []string{fmt.Sprintf("trilha %s: %s", version, end.phrase)}
	if cause := o.cause(); cause != "" {
		parts = append(parts, cause)
	}
	if o.saved != nil {
		parts = append(parts, "the point is the best iterate, without multipliers")
	}
	if o.outOfMemory() { // the counts are lost
		return strings.Join(parts, "; ")
	}
	var counts nlp.Counts
	if r := o.result; r != nil {
		if end.code >= 400 {
			parts = append(parts, "the best point is "+string(r.Status))
		}
		if r.Obstacle != "" && o.cause() == "" {
			parts = append(parts, printable(r.Obstacle))
		}
		parts = append(parts, fmt.Sprintf("objective %.10g", r.Objective))
		counts = r.Counts
	}
	parts = append(parts, fmt.Sprintf("iterations=%d evaluations=%d", counts.Iterations, counts.Evaluations))
	return strings.Join(parts, "; ")
}

func (o *outcome) exitStatus() int {
	switch {
	case o.result == nil:
		return exitBadInput
	case o.result.Status.Solved():
		return exitOK
	}
	return exitNotSolved
}

func (o *outcome) variableName(j int) string { return nameAt(o.problem.VariableNames, "x", j) }

func (o *outcome) constraintName(i int) string { return nameAt(o.problem.ConstraintNames, "c", i) }

func nameAt(names []string, stem string, i int) string {
	if i < len(names) && names[i] != "" {
		return names[i]
	}
	return fmt.Sprintf("%s[%d]", stem, i)
}
