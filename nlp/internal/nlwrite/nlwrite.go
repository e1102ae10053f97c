// Package nlwrite writes a compiled tape as a text .nl file.
//
// The format wants nonlinear variables and constraints first. To keep the user's
// order, the header counts as nonlinear all up to the last one that is.
package nlwrite

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
)

type writer struct {
	*bufio.Writer // keeps its first error for Flush
	program       *tape.Program
	listing       tape.Listing
	n, m          int

	numbers   []int32 // of the defined variable in each slot; 0 for none
	guarded   []bool  // of each slot: its definition needs a guard
	defined   int
	nonlinear int // leading variables that include all those in expressions

	complements map[int]complement // by row

	terms, pending []tape.Term
	err            error
}

// Write writes program with the start, the bounds and the sense of data.
func Write(out io.Writer, data *nlp.Problem, program *tape.Program, parameters []float64) error {
	w := &writer{Writer: bufio.NewWriterSize(out, 1<<16), program: program, listing: program.List(parameters)}
	w.n, w.m = program.Size()
	objectiveVariables := w.survey()
	data = w.takeComplements(data)
	w.header(data, len(objectiveVariables))
	for slot, number := range w.numbers {
		if number > 0 {
			w.definition(slot)
		}
	}
	for i := range w.m {
		w.item('C', i)
		w.expression(w.nonlinearPart(1 + i))
	}
	if data.Maximize {
		w.printf("O0 1\n")
	} else {
		w.printf("O0 0\n")
	}
	w.expression(w.nonlinearPart(0))
	w.item('x', w.n)
	for j, value := range data.Start {
		w.entry(j, value)
	}
	w.ranges("r", data.ConstraintLower, data.ConstraintUpper, w.complements)
	w.ranges("b", data.Lower, data.Upper, nil)
	w.linearParts(objectiveVariables)
	if w.err != nil {
		return w.err
	}
	return w.Flush()
}

func (w *writer) header(data *nlp.Problem, gradientEntries int) {
	var ranges, equalities, nonlinearRows, nonlinearObjectives int
	for i, lower := range data.ConstraintLower {
		switch upper := data.ConstraintUpper[i]; {
		case lower == upper:
			equalities++
		case isBound(lower) && isBound(upper):
			ranges++
		}
		if len(w.nonlinearPart(1+i).Terms) > 0 {
			nonlinearRows = i + 1
		}
	}
	if len(w.nonlinearPart(0).Terms) > 0 {
		nonlinearObjectives = 1
	}
	w.printf("g3 1 1 0\n")
	w.printf(" %d %d 1 %d %d\t# variables, constraints, objectives, ranges, equalities\n", w.n, w.m, ranges, equalities)
	w.printf(" %d %d%s\t# nonlinear constraints, objectives\n", nonlinearRows, nonlinearObjectives, w.complementCounts(data, nonlinearRows))
	w.printf(" 0 0\t# network constraints\n")
	w.printf(" %[1]d %[1]d %[1]d\t# nonlinear variables in constraints, objectives, both\n", w.nonlinear)
	w.printf(" 0 0 0 1\t# network variables, functions, arithmetic, flags\n")
	w.printf(" 0 0 0 0 0\t# discrete variables\n")
	w.printf(" %d %d\t# nonzeros in the Jacobian, the gradient\n", len(w.program.JacobianPattern()), gradientEntries)
	w.printf(" 0 0\t# lengths of names\n")
	w.printf(" %d 0 0 0 0\t# defined variables\n", w.defined)
}

func isBound(value float64) bool { return math.Abs(value) < 1e19 }

func (w *writer) ranges(segment string, lowers, uppers []float64, complements map[int]complement) {
	if len(lowers) > 0 {
		w.printf("%s\n", segment)
	}
	for i, lower := range lowers {
		switch upper, c := uppers[i], complements[i]; {
		case c.bounds != 0:
			w.printf("5 %d %d\n", c.bounds, c.variable+1)
		case lower == upper:
			w.entry(4, lower)
		case lower > -1e19 && upper < 1e19:
			w.entry(0, lower, upper)
		case upper < 1e19:
			w.entry(1, upper)
		case lower > -1e19:
			w.entry(2, lower)
		default:
			w.entry(3)
		}
	}
}

// linearParts writes the k, J and G segments, which list every variable of each
// function, with a zero for those that appear in its expression only.
func (w *writer) linearParts(objectiveVariables []int) {
	pattern := w.program.JacobianPattern()
	if len(pattern) > 0 {
		counts, total := make([]int, w.n), 0
		for _, e := range pattern {
			counts[e.Col]++
		}
		w.item('k', w.n-1)
		for _, count := range counts[:w.n-1] {
			total += count
			w.entry(total)
		}
	}
	coefs := make([]float64, w.n)
	var variables []int
	for k, e := range pattern {
		variables = append(variables, e.Col)
		if k+1 == len(pattern) || pattern[k+1].Row != e.Row {
			w.printf("J%d %d\n", e.Row, len(variables))
			w.linearPart(1+e.Row, variables, coefs)
			variables = variables[:0]
		}
	}
	if len(objectiveVariables) > 0 {
		w.printf("G0 %d\n", len(objectiveVariables))
		w.linearPart(0, objectiveVariables, coefs)
	}
}

// linearPart takes and leaves coefs filled with zeros.
func (w *writer) linearPart(function int, variables []int, coefs []float64) {
	for _, term := range w.step(w.listing.Objective() + function).Terms {
		if term.Slot < w.n {
			coefs[term.Slot] += term.Coef
		}
	}
	for _, j := range variables {
		w.entry(j, coefs[j])
		coefs[j] = 0
	}
}

// nonlinearPart returns the objective (0) or a constraint without its linear terms.
func (w *writer) nonlinearPart(function int) tape.Step {
	step := w.step(w.listing.Objective() + function)
	step.Terms = slices.DeleteFunc(step.Terms, func(t tape.Term) bool { return t.Slot < w.n })
	return step
}

// step is valid until the next call.
func (w *writer) step(slot int) tape.Step {
	step := w.listing.Step(slot, w.terms)
	w.terms = step.Terms
	return step
}

func (w *writer) printf(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

func (w *writer) line(text []byte) { _, _ = w.Write(append(text, '\n')) }

func (w *writer) item(letter byte, number int) {
	w.line(strconv.AppendInt(append(w.AvailableBuffer(), letter), int64(number), 10))
}

func (w *writer) entry(index int, values ...float64) {
	text := strconv.AppendInt(w.AvailableBuffer(), int64(index), 10)
	for _, value := range values {
		text = w.appendNumber(append(text, ' '), value)
	}
	w.line(text)
}

func (w *writer) appendNumber(text []byte, value float64) []byte {
	if w.err == nil && !(math.Abs(value) <= math.MaxFloat64) {
		w.err = fmt.Errorf("writing a .nl file: %w: a constant part of an expression comes to %v", nlp.ErrNotFinite, value)
	}
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}
