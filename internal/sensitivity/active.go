package sensitivity

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// pinPasses bounds the chains of rows that pin one variable after another: a long
// chain is a forward recursion, which can be unstable.
const pinPasses = 3

// side is the bound that holds a variable or a row.
type side int8

const (
	loose side = iota
	atLower
	atUpper
)

// pin is an active row that has one free variable left, and so settles it. The
// presolve turns such rows into bounds, and the solver's factorisation lacks them.
type pin struct {
	row, variable int
	coefficient   float64
}

// activeSet says which equations hold along the path of solutions.
type activeSet struct {
	variables, rows []side
	pins            []pin
	// free and kept mark the variables and the rows of the linear system.
	free, kept []bool
	// degenerate reports a bound that is reached but bears no force.
	degenerate bool
}

func newActiveSet(p *original.Problem, s *original.Solution, tolerance float64) activeSet {
	n, m := len(s.X), len(s.C)
	a := activeSet{variables: make([]side, n), rows: make([]side, m), free: make([]bool, n), kept: make([]bool, m)}
	// Force × distance is below the tolerance, so both are below its root where
	// neither clearly wins.
	unit, unclear := p.Sense/max(1, vec.MaxAbs(p.Gradient)), 3*math.Sqrt(tolerance)
	for j, x := range s.X {
		a.variables[j] = a.classify(x, unit*s.BoundDuals[j], p.Lower[j], p.Upper[j], unclear)
		a.free[j] = a.variables[j] == loose
	}
	for i, c := range s.C {
		a.rows[i] = a.classify(c, unit*s.Duals[i], p.RowLower[i], p.RowUpper[i], unclear)
		a.kept[i] = a.rows[i] != loose
	}
	for range pinPasses {
		a.findPins(p)
	}
	return a
}

// classify takes a bound as active if its force exceeds the distance to it.
func (a *activeSet) classify(value, force, lower, upper, unclear float64) side {
	if lower == upper {
		return atLower
	}
	nearest, distance := atLower, value-lower
	if upper-value < distance {
		nearest, distance, force = atUpper, upper-value, -force
	}
	distance /= max(1, math.Abs(value))
	a.degenerate = a.degenerate || max(distance, force) < unclear
	if force > max(distance, 0) {
		return nearest
	}
	return loose
}

func (a *activeSet) findPins(p *original.Problem) {
	var found []pin
	for i, kept := range a.kept {
		if !kept || !p.Linear[i] {
			continue
		}
		cols, values := p.Jacobian.Row(i)
		candidate, count := pin{row: i}, 0
		for k, j := range cols {
			if a.free[j] && values[k] != 0 {
				candidate.variable, candidate.coefficient = int(j), values[k]
				count++
			}
		}
		if count == 1 {
			found = append(found, candidate)
		}
	}
	for _, pin := range found {
		if a.free[pin.variable] {
			a.free[pin.variable], a.kept[pin.row] = false, false
			a.pins = append(a.pins, pin)
		}
	}
}
