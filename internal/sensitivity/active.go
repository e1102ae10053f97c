package sensitivity

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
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
}

func newActiveSet(p *original.Problem, s *original.Solution, u *units) activeSet {
	n, m := len(s.X), len(s.C)
	a := activeSet{variables: make([]side, n), rows: make([]side, m), free: make([]bool, n), kept: make([]bool, m)}
	for j, x := range s.X {
		a.variables[j] = u.variableAt(p, j, x, p.Sense*s.BoundDuals[j]).side()
		a.free[j] = a.variables[j] == loose
	}
	for i, c := range s.C {
		a.rows[i] = u.rowAt(p, i, c, p.Sense*s.Duals[i]).side()
		a.kept[i] = a.rows[i] != loose
	}
	for range pinPasses {
		a.findPins(p)
	}
	return a
}

// contact is how a variable or a row stands to its bounds, in its own units.
type contact struct {
	below, above float64 // the distances to the bounds
	force        float64 // positive if it presses on the lower one
	equality     bool
}

func contactOf(value, lower, upper, unit, force float64) contact {
	unit = min(unit, upper-lower)
	return contact{below: (value - lower) / unit, above: (upper - value) / unit, force: force, equality: lower == upper}
}

func (u *units) variableAt(p *original.Problem, j int, x, force float64) contact {
	return contactOf(x, p.Lower[j], p.Upper[j], u.Variables[j], force/u.terms[j])
}

func (u *units) rowAt(p *original.Problem, i int, c, force float64) contact {
	return contactOf(c, p.RowLower[i], p.RowUpper[i], u.Rows[i], force/u.rowForces[i])
}

// side takes the nearer bound as active if its force exceeds the distance to it.
func (c contact) side() side {
	switch {
	case c.equality || c.below <= c.above && c.force > max(c.below, 0):
		return atLower
	case c.above < c.below && -c.force > max(c.above, 0):
		return atUpper
	}
	return loose
}

// margin returns how far the contact is from leaving the given side.
func (c contact) margin(held side) float64 {
	switch {
	case c.equality:
		return math.Inf(1)
	case held == atLower:
		return c.force
	case held == atUpper:
		return -c.force
	}
	return min(c.below, c.above)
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
