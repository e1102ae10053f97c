package tape

// Listing shows a Program, at fixed parameters, to a writer of files. Its slots
// are the variables, then the steps, each after its operands.
type Listing struct {
	p      *Program
	values []float64 // right for the slots that depend on no variable
}

// Term is a multiple of a slot.
type Term struct {
	Slot int
	Coef float64
}

// Step is an operation on Terms or, with the zero Op, their sum plus Constant.
// A constant operand of an operation has the slot -1.
type Step struct {
	Op       Op
	Terms    []Term
	Constant float64
}

// IsSum reports that the step adds its terms.
func (s Step) IsSum() bool { return s.Op == sum }

// List returns the listing of p.
func (p *Program) List(parameters []float64) Listing {
	w := p.NewWorkspace(&parameters, 1)
	w.evaluate(make([]float64, p.variables))
	return Listing{p, w.values}
}

// Slots returns the number of slots that can be operands.
func (l Listing) Slots() int { return len(l.values) }

// Shared returns the slot below which lie all steps that the Graph used twice.
// Later ones have several users only if the Graph repeated them.
func (l Listing) Shared() int { return int(l.p.variables + l.p.segments[0].node) }

// Objective returns the slot of the objective, a sum. Those of the constraints follow.
func (l Listing) Objective() int { return len(l.values) }

// Step returns the step of a slot that is not a variable, with its terms appended
// to buffer[:0]. Whatever depends on no variable is a number.
func (l Listing) Step(slot int, buffer []Term) Step {
	p := l.p
	x := &p.nodes[slot-int(p.variables)]
	operand := func(slot int32) Term {
		if p.degree(slot) == constant {
			return Term{-1, l.values[slot]}
		}
		return Term{int(slot), 1}
	}
	switch buffer = buffer[:0]; {
	case x.op == sum:
		total := x.k
		for t := x.a; t < x.b; t++ {
			if term := operand(p.terms.arg[t]); term.Slot < 0 {
				total += p.terms.coef[t] * term.Coef
			} else {
				buffer = append(buffer, Term{term.Slot, p.terms.coef[t]})
			}
		}
		return Step{Terms: buffer, Constant: total}
	case x.degree == constant:
		return Step{Terms: buffer, Constant: l.values[slot]}
	case x.op == Square:
		return Step{Op: Pow, Terms: append(buffer, operand(x.a), Term{-1, 2})}
	case x.op == power:
		return Step{Op: Pow, Terms: append(buffer, operand(x.a), Term{-1, p.exponents[x.b]})}
	case x.op == reciprocal:
		return Step{Op: Div, Terms: append(buffer, Term{-1, 1}, operand(x.a))}
	case x.op.isUnary():
		return Step{Op: x.op, Terms: append(buffer, operand(x.a))}
	}
	return Step{Op: x.op, Terms: append(buffer, operand(x.a), operand(x.b))}
}
