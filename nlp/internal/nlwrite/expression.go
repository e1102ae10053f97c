package nlwrite

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
)

const (
	opPlus   = 0
	opNegate = 16
	opIf     = 35
	opSum    = 54
)

// codes has the operations that package model can build, once they are expanded.
var codes = [...]int{
	tape.Mul: 2, tape.Div: 3, tape.Pow: 5, tape.Min: 11, tape.Max: 12, tape.Abs: 15, tape.Less: 22,
	tape.Tanh: 37, tape.Tan: 38, tape.Sqrt: 39, tape.Sinh: 40, tape.Sin: 41, tape.Log10: 42,
	tape.Log: 43, tape.Exp: 44, tape.Cosh: 45, tape.Cos: 46, tape.Atanh: 47, tape.Atan2: 48,
	tape.Atan: 49, tape.Asinh: 50, tape.Asin: 51, tape.Acosh: 52, tape.Acos: 53,
}

// expression writes a step and all under it in prefix order, without recursion.
func (w *writer) expression(step tape.Step) {
	w.open(step)
	for len(w.pending) > 0 {
		term := w.pending[len(w.pending)-1]
		w.pending = w.pending[:len(w.pending)-1]
		if term.Slot < 0 {
			w.number(term.Coef)
			continue
		}
		if term.Coef == -1 {
			w.item('o', opNegate)
		} else if term.Coef != 1 {
			w.item('o', codes[tape.Mul])
			w.number(term.Coef)
		}
		switch {
		case term.Slot < w.n:
			w.item('v', term.Slot)
		case w.numbers[term.Slot] > 0:
			w.item('v', int(w.numbers[term.Slot]))
		default:
			w.open(w.step(term.Slot))
		}
	}
}

// open writes the operator of a step, and leaves its operands pending.
func (w *writer) open(step tape.Step) {
	count := len(step.Terms)
	if step.IsSum() && (step.Constant != 0 || count == 0) {
		w.pending = append(w.pending, tape.Term{Slot: -1, Coef: step.Constant})
		count++
	}
	if step.Op == tape.Less { // a truth is no number in the format: "if a < b then 1 else 0"
		w.item('o', opIf)
		w.pending = append(w.pending, tape.Term{Slot: -1, Coef: 0}, tape.Term{Slot: -1, Coef: 1})
	}
	for _, term := range slices.Backward(step.Terms) {
		w.pending = append(w.pending, term)
	}
	switch {
	case !step.IsSum():
		w.item('o', codes[step.Op])
		if step.Op == tape.Min || step.Op == tape.Max {
			w.entry(count)
		}
	case count == 2:
		w.item('o', opPlus)
	case count > 2:
		w.item('o', opSum)
		w.entry(count)
	}
}

func (w *writer) number(value float64) {
	w.line(w.appendNumber(append(w.AvailableBuffer(), 'n'), value))
}
