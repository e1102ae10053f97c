package model

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Expr is a variable, a parameter, a number, or a function of these. It is a small
// value that never changes, and the zero Expr is the number 0. An Expr that is
// used in several places is evaluated once.
//
// An Expr that is built on [Model.Column] or [Model.MatVec] has a value in each row
// of that data, and every operation works row by row.
type Expr struct {
	owner *Model // nil for a number
	ref   tape.Expr
	fault fault
	data  int32 // the number, from 1, of data with its rows; 0 if it has none
}

// Const returns a number as an expression.
func Const(value float64) Expr { return Expr{}.with(tape.Constant(value)) }

// with returns ref with the owner and the rows of e, unless either is faulty.
func (e Expr) with(ref tape.Expr) Expr {
	factor, isNumber := ref.Constant()
	switch {
	case e.fault != sound:
		return Expr{fault: e.fault}
	case !vec.Finite(factor):
		return Expr{fault: notFinite}
	case isNumber && e.data == 0:
		return Expr{ref: ref}
	}
	return Expr{owner: e.owner, ref: ref, data: e.data}
}

// meet returns an Expr with the owner, the rows and the first fault of e and other.
func (e Expr) meet(other Expr) Expr {
	switch {
	case e.fault != sound:
	case other.fault != sound, e.owner == nil:
		return other
	case other.owner != nil && other.owner != e.owner:
		return Expr{fault: foreign}
	case other.data == 0:
	case e.data == 0:
		return other
	case e.rows() != other.rows():
		return e.owner.refuseRows(e, other)
	}
	return e
}

// graph is nil for a number. The tape folds numbers without touching it.
func (e Expr) graph() *tape.Graph {
	if e.owner == nil {
		return nil
	}
	return e.owner.graph
}

func unary(op tape.Op, a Expr) Expr { return a.with(a.graph().Unary(op, a.ref)) }

func binary(op tape.Op, a, b Expr) Expr {
	both := a.meet(b)
	if both.fault != sound {
		return both
	}
	return both.with(both.graph().Binary(op, a.ref, b.ref))
}

// gather appends the operands to refs, and returns them with their owner and fault.
func gather(refs []tape.Expr, all Expr, operands []Expr) ([]tape.Expr, Expr) {
	refs = slices.Grow(refs, len(operands))
	for _, e := range operands {
		refs, all = append(refs, e.ref), all.meet(e)
	}
	return refs, all
}

// Plus returns the sum of e and the others.
func (e Expr) Plus(others ...Expr) Expr {
	var few [8]tape.Expr
	refs, all := gather(append(few[:0], e.ref), e, others)
	if all.fault != sound {
		return all
	}
	return all.with(all.graph().Sum(refs...))
}

// Minus returns e − other.
func (e Expr) Minus(other Expr) Expr { return e.Plus(other.Neg()) }

// Times returns e·other.
func (e Expr) Times(other Expr) Expr { return binary(tape.Mul, e, other) }

// Over returns e/other.
func (e Expr) Over(other Expr) Expr {
	if other.fault == sound && other.ref == (tape.Expr{}) {
		return Expr{fault: notFinite}
	}
	return binary(tape.Div, e, other)
}

// Scale returns factor·e.
func (e Expr) Scale(factor float64) Expr { return e.Times(Const(factor)) }

// Shift returns e + amount.
func (e Expr) Shift(amount float64) Expr { return e.Plus(Const(amount)) }

// Neg returns −e.
func (e Expr) Neg() Expr { return e.with(e.ref.Times(-1)) }

// Square returns e².
func (e Expr) Square() Expr { return unary(tape.Square, e) }

// Pow returns e to a constant power. A negative e needs a whole exponent.
func (e Expr) Pow(exponent float64) Expr { return Pow(e, Const(exponent)) }

// Sum returns the sum of the terms, which is 0 if there are none.
func Sum(terms ...Expr) Expr { return Expr{}.Plus(terms...) }

// SumSquares returns the sum of the squares of the terms.
func SumSquares(terms ...Expr) Expr {
	squares := make([]Expr, len(terms))
	for i, term := range terms {
		squares[i] = term.Square()
	}
	return Sum(squares...)
}

// Dot returns Σ weights[i]·terms[i]. The slices must have the same length.
func Dot(weights []float64, terms []Expr) Expr {
	if len(weights) != len(terms) {
		return Expr{fault: unequalLengths}
	}
	scaled := make([]Expr, len(terms))
	for i, term := range terms {
		scaled[i] = term.Scale(weights[i])
	}
	return Sum(scaled...)
}

// Product returns the product of the factors, which is 1 if there are none.
func Product(factors ...Expr) Expr {
	if len(factors) == 0 {
		return Const(1)
	}
	return reduce(tape.Mul, factors)
}

func reduce(op tape.Op, operands []Expr) Expr {
	var few [8]tape.Expr
	refs, all := gather(few[:0], Expr{}, operands)
	switch {
	case len(refs) == 0:
		return Expr{fault: noOperands}
	case all.fault != sound:
		return all
	}
	return all.with(all.graph().Reduce(op, refs))
}
