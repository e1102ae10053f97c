package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

// maxVariables keeps the indices of the tape within 32 bits.
const maxVariables = 1 << 28

// Option sets the bounds or the start of variables. Without any, a variable is
// free and starts at zero.
type Option struct{ start, lower, upper []float64 }

// Bounds gives all the variables of a call the same range. Equal bounds fix them.
func Bounds(lower, upper float64) Option {
	return Option{lower: []float64{lower}, upper: []float64{upper}}
}

// Lower gives one lower bound for all the variables of a call, or one for each.
func Lower(values ...float64) Option { return Option{lower: given(values)} }

// Upper gives one upper bound for all the variables of a call, or one for each.
func Upper(values ...float64) Option { return Option{upper: given(values)} }

// Start gives one first guess for all the variables of a call, or one for each.
func Start(values ...float64) Option { return Option{start: given(values)} }

// given tells an empty list, which is a mistake, from an absent one.
func given(values []float64) []float64 {
	if values == nil {
		return []float64{}
	}
	return values
}

// Var adds a variable. Variables that share a name are numbered as those of Vars.
func (m *Model) Var(name string, options ...Option) Expr {
	return m.addVariables(name, 1, false, options)[0]
}

// Vars adds the variables name[0] to name[count-1].
func (m *Model) Vars(name string, count int, options ...Option) []Expr {
	if count < 0 || count > maxVariables-len(m.start) {
		m.fail(inputError(nlp.ErrLength, fmt.Sprintf("Vars %q", name), "%d variables", count))
		return nil
	}
	return m.addVariables(name, count, true, options)
}

func (m *Model) addVariables(name string, count int, numbered bool, options []Option) []Expr {
	first, block := len(m.start), m.tape().Variables(count)
	m.variableNames.add(name, count, numbered)
	m.program, m.spelled.variables = nil, nil
	m.start, m.lower, m.upper = slices.Grow(m.start, count), slices.Grow(m.lower, count), slices.Grow(m.upper, count)
	variables := make([]Expr, count)
	for i := range variables {
		variables[i] = Expr{owner: m, ref: block.At(i)}
		m.start, m.lower, m.upper = append(m.start, 0), append(m.lower, math.Inf(-1)), append(m.upper, math.Inf(1))
	}
	if count > 0 {
		m.configure(first, first+count, options)
	}
	return variables
}

// Update changes the bounds or the start of one variable, for later Problems.
func (m *Model) Update(variable Expr, options ...Option) {
	j := variable.Index()
	if j < 0 || variable.owner != m {
		m.fail(inputError(ErrExpression, "Update", "it is not a variable of this model"))
		return
	}
	m.configure(j, j+1, options)
}

// configure applies options to the variables in [from, to), and checks the outcome.
func (m *Model) configure(from, to int, options []Option) {
	set := func(field string, dst, values []float64) {
		switch {
		case values == nil:
		case len(values) == 1:
			vec.Fill(dst, values[0])
		case len(values) == len(dst):
			copy(dst, values)
		default:
			m.failAtVariable(from, inputError(nlp.ErrLength, field, "%d values for %d variables", len(values), len(dst)))
		}
	}
	for _, o := range options {
		set("Start", m.start[from:to], o.start)
		set("Lower", m.lower[from:to], o.lower)
		set("Upper", m.upper[from:to], o.upper)
	}
	for j := from; j < to && m.err == nil; j++ {
		if err := checkRange(m.lower[j], m.upper[j]); err != nil {
			m.failAtVariable(j, err)
		} else if !vec.Finite(m.start[j]) {
			m.failAtVariable(j, inputError(nlp.ErrNotFinite, "Start", "%v", m.start[j]))
		}
	}
}

// Index returns the position of a variable in a Problem's and a Result's slices,
// and -1 for any other expression.
func (e Expr) Index() int {
	if e.owner != nil && e.data == 0 {
		if j, ok := e.owner.graph.Variable(e.ref); ok {
			return j
		}
	}
	return -1
}
