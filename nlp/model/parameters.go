package model

import (
	"context"
	"fmt"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

// Param adds a number that Set can change between solves. A right-hand side that
// changes is a parameter too: m.Equal(name, e.Minus(p), 0).
func (m *Model) Param(name string, value float64) Expr { return m.addParameter(name, value, false) }

// Params adds the parameters name[0], name[1], and so on, one for each value.
func (m *Model) Params(name string, values ...float64) []Expr {
	parameters := make([]Expr, len(values))
	for i, value := range values {
		parameters[i] = m.addParameter(name, value, true)
	}
	return parameters
}

func (m *Model) addParameter(name string, value float64, numbered bool) Expr {
	m.parameterNames.add(name, 1, numbered)
	m.parameters, m.spelled.parameters = append(m.parameters, value), nil
	if !vec.Finite(value) && m.err == nil {
		m.fail(m.badValue(len(m.parameters)-1, value))
	}
	return Expr{owner: m, ref: m.tape().Parameter()}
}

func (m *Model) badValue(k int, value float64) *nlp.InputError {
	return inputError(nlp.ErrNotFinite, fmt.Sprintf("parameter %q", m.parameterNames.list("p")[k]), "%v", value)
}

// Set gives a parameter a new value, in the model and in every Problem made from
// it. It builds and allocates nothing. After an error the old value stays.
func (m *Model) Set(parameter Expr, value float64) error {
	k, err := m.parameterNumber(parameter, "Set")
	if err != nil {
		return err
	}
	if !vec.Finite(value) {
		return m.badValue(k, value)
	}
	m.parameters[k] = value
	return nil
}

// Sensitivity returns the derivative of a solver's latest solution by one
// parameter, with the active constraints held. The solver must have been made
// from a Problem of m, after the last call of Param. Read the outcome with
// [Expr.Rate] and [Constraint.DualRate]. See also [nlp.Solver.Sensitivity].
func (m *Model) Sensitivity(ctx context.Context, solver *nlp.Solver, parameter Expr) (*nlp.Sensitivity, error) {
	k, err := m.parameterNumber(parameter, "Sensitivity")
	if err != nil {
		return nil, err
	}
	if solver == nil {
		return nil, fmt.Errorf("model: %w: a sensitivity needs a solver", nlp.ErrNotSolved)
	}
	rates := make([]float64, len(m.parameters))
	rates[k] = 1
	return solver.Sensitivity(ctx, nlp.Change{Parameters: rates})
}

func (m *Model) parameterNumber(e Expr, call string) (int, error) {
	if e.owner == m && e.data == 0 {
		if k, ok := m.graph.ParameterNumber(e.ref); ok {
			return k, nil
		}
	}
	return 0, inputError(ErrExpression, call, "it is not a parameter of this model")
}
