package tape

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/curve"
)

// interval holds every value of a node. It is as tight as the signs of slopes need, and no more.
type interval struct{ low, high float64 }

func anything() interval { return interval{math.Inf(-1), math.Inf(1)} }

// spanning returns the least interval around the values, or anything if one is NaN.
func spanning(values ...float64) interval {
	r := interval{math.Inf(1), math.Inf(-1)}
	for _, value := range values {
		r = interval{min(r.low, value), max(r.high, value)}
	}
	if math.IsNaN(r.low) {
		return anything()
	}
	return r
}

func (r interval) times(s interval) interval {
	product := func(a, b float64) float64 {
		switch p := a * b; {
		case a == 0 || b == 0:
			return 0
		case p == 0: // an underflow must not lose the sign
			return math.Copysign(math.SmallestNonzeroFloat64, p)
		default:
			return p
		}
	}
	return spanning(product(r.low, s.low), product(r.low, s.high), product(r.high, s.low), product(r.high, s.high))
}

func (r interval) inverse() interval {
	if side := r.side(); side != 0 {
		return spanning(side*positive(1/math.Abs(r.low)), side*positive(1/math.Abs(r.high)))
	}
	return anything()
}

func positive(value float64) float64 { return max(value, math.SmallestNonzeroFloat64) }

func (r interval) magnitude() interval {
	return interval{max(r.low, -r.high, 0), max(-r.low, r.high)}
}

// side is 1 if no value is negative, or else −1 if none is positive, or else 0.
func (r interval) side() float64 {
	return truth(r.low >= 0) - truth(r.low < 0 && r.high <= 0)
}

// sign is side, but 0 if the value can both be zero and leave it.
func (r interval) sign() float64 {
	if r.low < r.high && (r.low == 0 || r.high == 0) {
		return 0
	}
	return r.side()
}

// rangeOf bounds an operation. A kink has no bound on the side to which an epigraph opens.
func (g *Graph) rangeOf(v vertex, ranges []interval) interval {
	if v.op == sum {
		var total interval
		for t := v.a; t < v.b; t++ {
			coef, r := g.terms.coef[t], ranges[g.terms.arg[t]]
			total.low, total.high = total.low+min(coef*r.low, coef*r.high), total.high+max(coef*r.low, coef*r.high)
		}
		return spanning(total.low, total.high)
	}
	if !v.op.isUnary() && !v.op.isBinary() {
		return anything()
	}
	switch a := ranges[v.a]; v.op {
	case Abs:
		return interval{a.magnitude().low, math.Inf(1)}
	case Max:
		return interval{max(a.low, ranges[v.b].low), math.Inf(1)}
	case Min:
		return interval{math.Inf(-1), min(a.high, ranges[v.b].high)}
	case Mul:
		return a.times(ranges[v.b])
	case Div:
		return a.times(ranges[v.b].inverse())
	case reciprocal:
		return a.inverse()
	case Square:
		return a.magnitude().times(a.magnitude())
	case Exp:
		return spanning(positive(math.Exp(a.low)), positive(math.Exp(a.high)))
	case Sqrt, Log, Log10:
		return spanning(unaryValue(v.op, max(a.low, 0)), unaryValue(v.op, a.high))
	case Sinh, Tanh, Atan, Asinh:
		return spanning(unaryValue(v.op, a.low), unaryValue(v.op, a.high))
	case Sin, Cos:
		return interval{-1, 1}
	case power:
		if exponent := g.exponents[v.b]; a.low >= 0 || math.Mod(math.Abs(exponent), 2) != 1 {
			return spanning(math.Pow(a.magnitude().low, exponent), math.Pow(a.magnitude().high, exponent))
		}
	}
	return anything()
}

// trend is 1 if v rises strictly with its k-th operand throughout their ranges, −1 if it falls, and else 0.
func (g *Graph) trend(v vertex, k int, ranges []interval) float64 {
	switch v.op {
	case sum:
		return math.Copysign(1, g.terms.coef[int(v.a)+k])
	case Exp, Sqrt, Log, Log10, Sinh, Tanh, Atan, Asinh, LogSumExp:
		return 1
	case apply:
		return truth(g.curves[v.b] == curve.Softplus{})
	case Square:
		return ranges[v.a].side()
	case reciprocal:
		return -math.Abs(ranges[v.a].side())
	case power:
		if exponent := g.exponents[v.b]; ranges[v.a].low >= 0 || exponent != math.Trunc(exponent) {
			return math.Copysign(1, exponent)
		}
	case Mul:
		return ranges[[2]int32{v.b, v.a}[k]].sign()
	case Div:
		if k == 0 {
			return ranges[v.b].side()
		}
		return -ranges[v.a].sign() * math.Abs(ranges[v.b].side())
	}
	return 0
}
