package tape

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/curve"
)

// Op is an operation. Comparisons and logic give 1 or 0, and NaN for a NaN operand.
type Op uint8

// The operations, grouped so that their properties are ranges.
const (
	sum Op = iota
	variable
	parameter

	// Smooth, with one operand.
	Square
	power // constant exponent
	reciprocal
	Sqrt
	Exp
	Log
	Log10
	Sin
	Cos
	Tan
	Sinh
	Cosh
	Tanh
	Asin
	Acos
	Atan
	Asinh
	Acosh
	Atanh

	// Piecewise linear or constant, with one operand.
	Abs
	Floor
	Ceil
	Trunc
	Round // a tie goes to the even number

	// Smooth, with two operands.
	Mul
	Div
	Pow
	Atan2

	// Piecewise linear, with two operands.
	Min
	Max
	Rem
	when   // a if b ≠ 0, else 0
	unless // a if b = 0, else 0

	// Piecewise constant, with two operands.
	Less
	LessEqual
	Equal
	NotEqual
	And
	Or

	// The rest come last because the numbers above decide
	// which repeated nodes are found, and so the last bits of derivatives.
	LogSumExp // log(eᵃ + eᵇ)
	apply     // a curve.Curve of one operand
	call      // a function of any number of operands
	column    // a number in each row
	matVec    // a matrix times operands

	// Piecewise constant, with the number of decimal places as the second operand.
	RoundTo
	TruncTo
)

// Sets of operations, one bit for each.
const (
	unaryOps  uint64 = 1<<Mul - 1<<Square | 1<<apply
	binaryOps uint64 = 1<<apply - 1<<Mul | 1<<RoundTo | 1<<TruncTo
	smoothOps uint64 = 1<<Abs - 1<<Square | (1<<Min - 1<<Mul) | 1<<LogSumExp | 1<<apply
)

func (op Op) in(set uint64) bool { return set>>(op&63)&1 != 0 }

func (op Op) isUnary() bool  { return op.in(unaryOps) }
func (op Op) isBinary() bool { return op.in(binaryOps) }

// isChoice reports a piecewise operation of two operands.
func (op Op) isChoice() bool { return op >= Min && op <= Or || op == RoundTo || op == TruncTo }

// isSmooth reports that op has second derivatives to contribute.
func (op Op) isSmooth() bool { return op.in(smoothOps) }

// slopes counts the leading operands in which op has a nonzero derivative.
func (op Op) slopes() int32 {
	switch {
	case op >= Square && op <= Abs, op == when, op == unless, op == apply:
		return 1
	case op >= Mul && op <= Rem, op == LogSumExp:
		return 2
	}
	return 0
}

// The local derivatives of an operation lie together, in this order.
const (
	byA, byB         = 0, 1
	byAB, byBB, byAA = 2, 3, 4
	unaryByAA        = 1
)

// locals counts the local derivatives of op.
func (op Op) locals() int32 {
	switch {
	case !op.isSmooth():
		return op.slopes()
	case op.isUnary():
		return 2
	case op == Mul:
		return 3
	}
	return 5
}

var unaryFunctions = [...]func(float64) float64{
	Square:     func(a float64) float64 { return a * a },
	reciprocal: func(a float64) float64 { return 1 / a },
	Sqrt:       math.Sqrt, Exp: math.Exp, Log: math.Log, Log10: math.Log10,
	Sin: math.Sin, Cos: math.Cos, Tan: math.Tan,
	Sinh: math.Sinh, Cosh: math.Cosh, Tanh: math.Tanh,
	Asin: math.Asin, Acos: math.Acos, Atan: math.Atan,
	Asinh: math.Asinh, Acosh: math.Acosh, Atanh: math.Atanh,
	Abs: math.Abs, Floor: math.Floor, Ceil: math.Ceil, Trunc: math.Trunc, Round: math.RoundToEven,
}

func unaryValue(op Op, a float64) float64 { return unaryFunctions[op](a) }

// unaryDerivatives returns φ′(a) and φ″(a), given u = φ(a).
func unaryDerivatives(op Op, a, u float64) (first, second float64) {
	if math.IsNaN(u) {
		return u, u
	}
	switch op {
	case Square:
		return 2 * a, 2
	case Abs: // the slope on the right counts at the kink
		return 1 - 2*truth(a < 0), 0
	case Floor, Ceil, Trunc, Round:
		return 0, 0
	case reciprocal:
		return -u * u, 2 * u * u * u
	case Sqrt:
		d := 0.5 / math.Abs(u) // the root of −0 is −0
		return d, -2 * d * d * d
	case Exp:
		return u, u
	case Log:
		d := 1 / math.Abs(a)
		return d, -d * d
	case Log10:
		d := 1 / math.Abs(a)
		return d / math.Ln10, -d * d / math.Ln10
	case Sin:
		return math.Cos(a), -u
	case Cos:
		return -math.Sin(a), -u
	case Tan:
		return 1 + u*u, 2 * u * (1 + u*u)
	case Sinh:
		return math.Cosh(a), u
	case Cosh:
		return math.Sinh(a), u
	case Tanh:
		sech := 1 / math.Cosh(a) // 1 − u² would cancel
		return sech * sech, -2 * u * sech * sech
	}
	return inverseDerivatives(op, a)
}

// inverseDerivatives covers the inverse circular and hyperbolic functions.
func inverseDerivatives(op Op, a float64) (first, second float64) {
	switch op {
	case Asin:
		d := 1 / math.Sqrt((1-a)*(1+a))
		return d, a * d * d * d
	case Acos:
		d := -1 / math.Sqrt((1-a)*(1+a))
		return d, a * d * d * d
	case Atan:
		d := 1 / (1 + a*a)
		return d, -2 * a * d * d
	case Asinh:
		d := 1 / math.Hypot(1, a)
		return d, -a * d * d * d
	case Acosh:
		d := 1 / math.Sqrt((a-1)*(a+1))
		return d, -a * d * d * d
	}
	d := 1 / ((1 - a) * (1 + a))
	return d, 2 * a * d * d
}

// raise is math.Pow, with the small whole exponents of most models multiplied out.
func raise(a, p float64) float64 {
	n := int(p)
	if float64(n) != p || n < -16 || n > 16 {
		return math.Pow(a, p)
	}
	if n < 0 {
		a, n = 1/a, -n
	}
	result := 1.0
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			result *= a
		}
		a *= a
	}
	return result
}

// powerDerivatives returns the derivatives of u = aᵖ by a.
func powerDerivatives(a, p, u float64) (first, second float64) {
	if size := math.Abs(u); size > 1e-290 && size < 1e290 && a != 0 {
		first = p * u / a
		return first, (p - 1) * first / a
	}
	return times(p, raise(a, p-1)), times(p*(p-1), raise(a, p-2))
}

// times multiplies, and lets a zero factor cancel an undefined value.
func times(factor, value float64) float64 {
	if factor == 0 {
		return 0
	}
	return factor * value
}

// chain multiplies derivatives. A zero on either side cuts off what is undefined.
func chain(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return times(a, b)
}

func binaryValue(op Op, a, b float64) float64 {
	switch op {
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return raise(a, b)
	case Atan2:
		return math.Atan2(a, b)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Rem:
		return math.Mod(a, b)
	case RoundTo:
		return roundTo(a, b)
	case TruncTo:
		return truncTo(a, b)
	case LogSumExp:
		return max(a, b) + math.Log1p(math.Exp(-math.Abs(gap(a, b))))
	case when, unless:
		if math.IsNaN(b) {
			return b
		}
		return times(truth((b != 0) == (op == when)), a)
	}
	return logicValue(op, a, b)
}

// gap is a − b, and zero for equal infinities too.
func gap(a, b float64) float64 {
	if a == b {
		return 0
	}
	return a - b
}

func logicValue(op Op, a, b float64) float64 {
	switch {
	case op == And && a == 0: // the second operand may be undefined, as in "x > 0 and log(x) < 1"
		return 0
	case op == Or && math.Abs(a) > 0:
		return 1
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case op == Less:
		return truth(a < b)
	case op == LessEqual:
		return truth(a <= b)
	case op == Equal:
		return truth(a == b)
	case op == NotEqual:
		return truth(a != b)
	}
	return truth(b != 0)
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// binaryDerivatives writes k times the local derivatives of u = φ(a, b) to d.
func binaryDerivatives(d []float64, op Op, k, a, b, u float64) {
	switch op {
	case Mul:
		d[byA], d[byB], d[byAB] = k*b, k*a, k
	case Div:
		r := 1 / b
		d[byA], d[byB] = k*r, -k*u*r
		d[byAB], d[byBB] = -k*r*r, 2*k*u*r*r
	case Pow:
		first, second := powerDerivatives(a, b, u)
		log := math.Log(a)
		d[byA], d[byB] = k*first, k*times(u, log)
		d[byAB], d[byBB], d[byAA] = k*times(raise(a, b-1), 1+b*log), k*times(u, log*log), k*second
	case Atan2:
		r := 1 / (a*a + b*b)
		d[byA], d[byB] = k*b*r, -k*a*r
		d[byAB], d[byBB], d[byAA] = k*(a-b)*(a+b)*r*r, 2*k*a*b*r*r, -2*k*a*b*r*r
	case LogSumExp:
		p, q := curve.Logistic(gap(a, b))
		d[byA], d[byB] = k*p, k*q
		d[byAB], d[byBB], d[byAA] = -k*p*q, k*p*q, k*p*q
	case Min, Max:
		d[byA], d[byB] = k*truth(u == a), k*truth(u != a)
	case Rem:
		d[byA], d[byB] = k, -k*math.Round((a-u)/b)
	case when, unless:
		d[byA] = k * truth((b != 0) == (op == when))
	}
}
