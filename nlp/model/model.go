package model

import (
	"math"
	"slices"
	"sync"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/internal/bind"
)

// Model holds variables, parameters, constraints and an objective. The zero Model
// is empty and ready for use. It must not be copied afterwards.
type Model struct {
	graph *tape.Graph

	start, lower, upper []float64
	variableNames       names

	parameters     []float64
	parameterNames names

	bodies             []tape.Expr
	rowLower, rowUpper []float64
	constraintNames    names
	complements        []nlp.Complement
	complemented       map[int]bool // the variables in them

	data []dataShape
	turn sync.Mutex // of the calls of user's functions

	objective tape.Expr
	maximize  bool
	threads   int

	// mu guards what the methods that only read the model fill in on demand.
	mu      sync.Mutex
	program *tape.Program                            // nil after a change of structure
	spelled struct{ variables, parameters []string } // nil after an addition
	err     error
}

// New returns an empty model.
func New() *Model { return &Model{} }

func (m *Model) tape() *tape.Graph {
	if m.graph == nil {
		m.graph = tape.NewGraph(0, 0)
	}
	return m.graph
}

// Minimize makes e the objective, in place of any earlier one. A model without an
// objective asks for a feasible point.
func (m *Model) Minimize(e Expr) { m.setObjective(e, false) }

// Maximize is Minimize for the other sense.
func (m *Model) Maximize(e Expr) { m.setObjective(e, true) }

func (m *Model) setObjective(e Expr, maximize bool) {
	if f := m.faultOf(e); f != sound {
		m.fail(f.errorIn("objective"))
		return
	}
	m.objective, m.maximize, m.program = e.ref, maximize, nil
}

// Constraint identifies a constraint of a Model.
type Constraint struct{ number int } // from 1, so that the zero Constraint is none

// Index returns the position of c in a Problem's and a Result's slices.
func (c Constraint) Index() int { return c.number - 1 }

// Equal adds the constraint e = value. Constraints that share a name are numbered:
// name[0], name[1], and so on.
func (m *Model) Equal(name string, e Expr, value float64) Constraint {
	return m.Between(name, e, value, value)
}

// AtLeast adds the constraint e ≥ lower.
func (m *Model) AtLeast(name string, e Expr, lower float64) Constraint {
	return m.Between(name, e, lower, math.Inf(1))
}

// AtMost adds the constraint e ≤ upper.
func (m *Model) AtMost(name string, e Expr, upper float64) Constraint {
	return m.Between(name, e, math.Inf(-1), upper)
}

// Between adds the constraint lower ≤ e ≤ upper.
func (m *Model) Between(name string, e Expr, lower, upper float64) Constraint {
	i := len(m.bodies)
	m.constraintNames.add(name, 1, false)
	m.bodies, m.program = append(m.bodies, e.ref), nil
	m.rowLower, m.rowUpper = append(m.rowLower, lower), append(m.rowUpper, upper)
	if f := m.faultOf(e); f != sound {
		m.failAtConstraint(i, f.errorIn("expression"))
	} else if err := checkRange(lower, upper); err != nil {
		m.failAtConstraint(i, err)
	}
	return Constraint{i + 1}
}

// Complement adds the constraint that e is above zero only if the variable x is on its lower
// bound, and below zero only if x is on its upper bound. For x ≥ 0 that is 0 ≤ e ⊥ x ≥ 0.
// A variable can complement one constraint only.
func (m *Model) Complement(name string, e, x Expr) Constraint {
	c := m.Between(name, e, math.Inf(-1), math.Inf(1))
	j := x.Index()
	switch {
	case x.owner != m || j < 0:
		m.failAtConstraint(c.Index(), inputError(ErrExpression, "complement", "it is not a variable of this model"))
	case m.complemented[j]:
		m.failAtConstraint(c.Index(), inputError(nlp.ErrComplement, "complement", "variable %q complements another constraint too; give this one a copy of it", m.variableNames.list("x")[j]))
	default:
		if m.complemented == nil {
			m.complemented = map[int]bool{}
		}
		m.complements, m.complemented[j] = append(m.complements, nlp.Complement{Constraint: c.Index(), Variable: j}), true
	}
	return c
}

// SetThreads limits the goroutines with which later Problems evaluate a large
// model. Results do not depend on it. Zero, the default, means GOMAXPROCS.
func (m *Model) SetThreads(n int) { m.threads = n }

// Err returns the first mistake made in building the model, or nil. It is an
// [*nlp.InputError].
func (m *Model) Err() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.err
}

// Problem returns the model as it stands, for nlp.Solve or nlp.NewSolver. Each
// call gives a Problem with its own start, bounds and workspace. It follows later
// calls of Set, and no other change of the model.
func (m *Model) Problem() *nlp.Problem {
	if err := m.compile(); err != nil {
		return &nlp.Problem{Err: err}
	}
	data := nlp.Problem{
		Start: m.start, Lower: m.lower, Upper: m.upper, Maximize: m.maximize,
		ConstraintLower: m.rowLower, ConstraintUpper: m.rowUpper, Complements: slices.Clone(m.complements),
		VariableNames: m.variableNames.list("x"), ConstraintNames: m.constraintNames.list("c"),
	}
	return bind.Problem(data, m.program, &m.parameters, m.threads)
}

func (m *Model) compile() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.err == nil && m.program == nil {
		var err error
		if m.program, err = tape.Compile(m.tape(), m.objective, m.bodies); err != nil {
			m.fail(inputError(nlp.ErrLength, "model", "%v", err))
		}
	}
	return m.err
}
