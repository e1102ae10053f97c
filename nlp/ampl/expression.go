package ampl

import (
	"fmt"

	"github.com/trilha-nlp/trilha/internal/tape"
)

// pendingOperator waits until the operand stack has grown from first to end.
type pendingOperator struct{ code, first, end int }

// expression reads a tree in prefix order. Its stacks are on the heap, so depth
// is limited by memory alone.
func (p *parser) expression() tape.Expr {
	operands, operators := p.operands[:0], p.operators[:0]
	for p.err == nil {
		letter := p.key()
		p.pos++
		switch letter {
		case 'o':
			code, count := p.operator()
			operators = append(operators, pendingOperator{code, len(operands), len(operands) + count})
		case 'v':
			operands = append(operands, p.variable(p.variables+p.defined))
			p.endLine()
		case 'n':
			operands = append(operands, tape.Constant(p.real()))
			p.endLine()
		default:
			operands = append(operands, p.rareLeaf(letter))
		}
		for p.err == nil {
			last := len(operators) - 1
			if last < 0 {
				p.operands, p.operators = operands, operators
				return operands[0]
			}
			top := operators[last]
			if len(operands) < top.end {
				break
			}
			operands = append(operands[:top.first], p.apply(top.code, operands[top.first:]))
			operators = operators[:last]
		}
	}
	return tape.Expr{}
}

func (p *parser) rareLeaf(letter byte) tape.Expr {
	var value int
	switch letter {
	case 's':
		value = p.short()
	case 'l':
		value = p.integer()
	case 'f':
		p.refuse(fmt.Sprintf("external functions (the model calls %q)", p.externals[p.integer()]))
	case 'h':
		p.refuse("string expressions")
	default:
		p.pos--
		p.expected("an expression")
	}
	p.endLine()
	return tape.Constant(float64(value))
}

// operator reads the code of an operator and returns it with its number of operands.
func (p *parser) operator() (code, count int) {
	code = p.integer()
	if code >= 0 && code < len(operators) {
		count = operators[code].operands
	}
	if count == 0 {
		if feature, known := unsupportedOperators[code]; known {
			p.refuse(feature)
		}
		p.fail("unknown operator %d", code)
		return 0, 0
	}
	p.endLine()
	if count != listed {
		return code, count
	}
	p.key()
	count = p.count("operands")
	if count == 0 && code != opSum && code != opCount {
		p.fail("operator %d has no operands", code)
	}
	p.endLine()
	if code == opPiecewise {
		count *= 2 // slopes, the breakpoints between them, and the argument
	}
	return code, count
}
