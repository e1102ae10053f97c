package nlp

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/nlp/internal/pairs"
)

// relaxedBy returns the layer's problem with the slacks and the products of a relaxation.
func (l *layer) relaxedBy(r *pairs.Relaxation) *Problem {
	own, o := l.problem, &l.original
	n, m := len(own.Start), own.rows()
	variables, rows := r.Bounds(1)
	p := &Problem{
		Start: make([]float64, len(variables.Lower)), ConstraintLower: rows.Lower, Maximize: own.Maximize,
		LinearConstraints: padded(o.Linear, len(rows.Lower)), QuadraticObjective: own.QuadraticObjective || own.HessianPattern != nil && len(own.HessianPattern) == 0,
		ObjectiveScale: own.ObjectiveScale, VariableScales: padded(own.VariableScales, len(variables.Lower)), ConstraintScales: padded(own.ConstraintScales, len(rows.Lower)),
	}
	p.VariableNames, p.ConstraintNames = own.namesWith(nil, n, own.variableName), own.namesWith(nil, m, own.constraintName)
	slackRows, partners := r.Origins()
	for _, i := range slackRows {
		p.VariableNames = append(p.VariableNames, own.constraintName(i))
	}
	for _, k := range partners {
		if k < n {
			p.ConstraintNames = append(p.ConstraintNames, own.variableName(k))
		} else {
			p.ConstraintNames = append(p.ConstraintNames, own.constraintName(k-n))
		}
	}
	if own.Func != nil || r.Price != 0 {
		p.Func = func(x []float64) (f float64, err error) {
			if own.Func != nil {
				f, err = own.Func(x[:n])
			}
			return f + r.Penalty(x), err
		}
	}
	if own.Grad != nil || own.Func == nil && r.Price != 0 {
		p.Grad = func(grad, x []float64) (err error) {
			if clear(grad); own.Func != nil {
				err = own.Grad(grad[:n], x[:n])
			}
			r.AddPenaltyGradient(grad, x)
			return err
		}
	}
	p.Constraints = func(c, x []float64) error {
		err := own.Constraints(c[:m], x[:n])
		r.Constraints(c, x)
		return err
	}
	jacobian, hessian := r.Patterns()
	pattern := own.JacobianPattern
	if pattern == nil {
		pattern = sparse.Dense(m, n, false)
	}
	if p.JacobianPattern = slices.Concat(pattern, jacobian); own.Jacobian != nil {
		p.Jacobian = func(values, x []float64) error {
			r.Jacobian(values[len(pattern):], x)
			return own.Jacobian(values[:len(pattern)], x[:n])
		}
	}
	if o.HessianPattern != nil {
		p.HessianPattern = slices.Concat(o.HessianPattern, hessian)
	}
	if entries := len(o.HessianPattern); !o.Frugal() {
		p.Hessian = func(values, x []float64, weight float64, y []float64) error {
			if r.Hessian(values[entries:], weight, y); entries == 0 {
				return nil
			}
			if own.Func == nil {
				weight = 0
			}
			return o.Hessian(values[:entries], x[:n], weight, y[:m])
		}
	}
	return p
}
