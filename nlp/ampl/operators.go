package ampl

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/curve"
	"github.com/trilha-nlp/trilha/internal/tape"
)

// The codes of the operators that are not a single operation of the tape.
const (
	opPlus       = 0
	opMinus      = 1
	opExcess     = 6 // "a less b"
	opMin        = 11
	opMax        = 12
	opNegate     = 16
	opAtLeast    = 28
	opGreater    = 29
	opNot        = 34
	opIf         = 35
	opSum        = 54
	opIntegerDiv = 55
	opRound      = 57
	opTrunc      = 58
	opCount      = 59
	opNumberOf   = 60
	opPiecewise  = 64
	opAll        = 70
	opAny        = 71
	opImplies    = 72
	opIff        = 73
	opLogistic   = 79
	opSignedPow  = 80
)

// listed stands for a number of operands that the file gives.
const listed = -1

// operators gives for each code its number of operands and, unless apply treats
// it specially, its operation.
var operators = [...]struct {
	operands int
	op       tape.Op
}{
	opPlus: {operands: 2}, opMinus: {operands: 2}, opExcess: {operands: 2}, opNegate: {operands: 1},
	opSum: {operands: listed}, opCount: {operands: listed}, opNumberOf: {operands: listed},
	opMin: {listed, tape.Min}, opMax: {listed, tape.Max}, opPiecewise: {operands: listed},
	opAll: {listed, tape.And}, opAny: {listed, tape.Or}, opNot: {operands: 1}, opIff: {operands: 2},
	opIf: {operands: 3}, opImplies: {operands: 3},
	opAtLeast: {2, tape.LessEqual}, opGreater: {2, tape.Less},
	opIntegerDiv: {operands: 2}, opRound: {2, tape.Round}, opTrunc: {2, tape.Trunc},
	opLogistic: {operands: 1}, opSignedPow: {operands: 2},

	2: {2, tape.Mul}, 3: {2, tape.Div}, 4: {2, tape.Rem}, 5: {2, tape.Pow},
	13: {1, tape.Floor}, 14: {1, tape.Ceil}, 15: {1, tape.Abs},
	20: {2, tape.Or}, 21: {2, tape.And},
	22: {2, tape.Less}, 23: {2, tape.LessEqual}, 24: {2, tape.Equal}, 30: {2, tape.NotEqual},
	37: {1, tape.Tanh}, 38: {1, tape.Tan}, 39: {1, tape.Sqrt}, 40: {1, tape.Sinh}, 41: {1, tape.Sin},
	42: {1, tape.Log10}, 43: {1, tape.Log}, 44: {1, tape.Exp}, 45: {1, tape.Cosh}, 46: {1, tape.Cos},
	47: {1, tape.Atanh}, 48: {2, tape.Atan2}, 49: {1, tape.Atan}, 50: {1, tape.Asinh},
	51: {1, tape.Asin}, 52: {1, tape.Acosh}, 53: {1, tape.Acos},
	76: {2, tape.Pow}, 77: {1, tape.Square}, 78: {2, tape.Pow},
}

var unsupportedOperators = map[int]string{
	56: "the function precision",
	61: "string expressions", 65: "string expressions",
	62: "the logical operator atleast", 67: "the logical operator atleast",
	63: "the logical operator atmost", 68: "the logical operator atmost",
	66: "the logical operator exactly", 69: "the logical operator exactly",
	74: "the logical operator alldiff", 75: "the logical operator alldiff",
}

// apply builds an operator's expression. It may overwrite args.
func (p *parser) apply(code int, args []tape.Expr) tape.Expr {
	g, op := p.graph, operators[code].op
	switch code {
	case opPlus, opSum, opCount:
		return g.Sum(args...)
	case opMinus:
		return g.Sum(args[0], args[1].Times(-1))
	case opNegate:
		return args[0].Times(-1)
	case opExcess:
		return g.Binary(tape.Max, g.Sum(args[0], args[1].Times(-1)), tape.Expr{})
	case opMin, opMax, opAll, opAny:
		return g.Reduce(op, args)
	case opAtLeast, opGreater:
		return g.Binary(op, args[1], args[0])
	case opNot:
		return g.Binary(tape.Equal, args[0], tape.Expr{})
	case opIff:
		return g.Binary(tape.Equal, p.apply(opNot, args[:1]), p.apply(opNot, args[1:]))
	case opIf, opImplies:
		return g.If(args[0], args[1], args[2])
	case opIntegerDiv:
		return g.Unary(tape.Trunc, g.Quotient(args[0], args[1]))
	case opRound, opTrunc:
		return p.toPlaces(op, args[0], args[1])
	case opLogistic:
		return g.Apply(curve.Sigmoid{}, args[0])
	case opSignedPow: // sign(a)·|a|ᵇ, with the sign +1 at zero
		sign := g.Sum(tape.Constant(1), g.Binary(tape.Less, args[0], tape.Expr{}).Times(-2))
		return g.Binary(tape.Mul, sign, g.Binary(tape.Pow, g.Binary(tape.Mul, sign, args[0]), args[1]))
	case opNumberOf:
		for i := 1; i < len(args); i++ {
			args[i] = g.Binary(tape.Equal, args[0], args[i])
		}
		return g.Sum(args[1:]...)
	case opPiecewise:
		return p.piecewise(args[:len(args)-1], args[len(args)-1])
	}
	if len(args) == 1 {
		return g.Unary(op, args[0])
	}
	return g.Binary(op, args[0], args[1])
}

// toPlaces applies Round or Trunc at a number of decimal places. Whole numbers,
// the usual case, need no decimal digits.
func (p *parser) toPlaces(op tape.Op, x, places tape.Expr) tape.Expr {
	if n, ok := places.Constant(); ok && n == 0 {
		return p.graph.Unary(op, x)
	}
	if op == tape.Round {
		return p.graph.Binary(tape.RoundTo, x, places)
	}
	return p.graph.Binary(tape.TruncTo, x, places)
}

// piecewise builds the function of x that is zero at zero and has the given
// slopes and breakpoints, which alternate. Each breakpoint b adds its change of
// slope times max(x − b, 0) − max(−b, 0).
func (p *parser) piecewise(table []tape.Expr, x tape.Expr) tape.Expr {
	numbers := make([]float64, len(table))
	for i, e := range table {
		var ok bool
		if numbers[i], ok = e.Constant(); !ok {
			p.fail("a slope or breakpoint of a piecewise-linear term is not a number")
		}
	}
	terms := []tape.Expr{x.Times(numbers[0])}
	for i := 1; i < len(numbers); i += 2 {
		breakpoint, change := numbers[i], numbers[i+1]-numbers[i-1]
		hinge := p.graph.Binary(tape.Max, p.graph.Sum(x, tape.Constant(-breakpoint)), tape.Expr{})
		terms = append(terms, hinge.Times(change), tape.Constant(-change*math.Max(-breakpoint, 0)))
	}
	return p.graph.Sum(terms...)
}
