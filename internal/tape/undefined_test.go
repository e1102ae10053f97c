package tape

import (
	"math"
	"testing"
)

// A derivative is right or it is not finite: never a plausible wrong number.
func TestDerivativesAtTheEdgesOfDomains(t *testing.T) {
	g := NewGraph(0, 0)
	x, zero := g.Variables(1).At(0), Expr{}
	pow := func(a Expr, exponent float64) Expr { return g.Binary(Pow, a, Constant(exponent)) }
	mul := func(a, b Expr) Expr { return g.Binary(Mul, a, b) }
	positive := g.Binary(Less, zero, x)
	undefined := math.NaN()
	for _, c := range []struct {
		name                   string
		e                      Expr
		at, value, slope, bend float64
	}{
		{"√x", g.Unary(Sqrt, x), 0, 0, undefined, undefined},
		{"√x below zero", g.Unary(Sqrt, x), -1, undefined, undefined, undefined},
		{"log x below zero", g.Unary(Log, x), -1, undefined, undefined, undefined},
		{"x^0.3", pow(x, 0.3), 0, 0, undefined, undefined},
		{"x^1.5", pow(x, 1.5), 0, 0, 0, undefined},
		{"x^2.5", pow(x, 2.5), 0, 0, 0, 0},
		{"x³ where it underflows", pow(x, 3), 1e-120, 0, 3e-240, 6e-120},
		{"|x|", g.Unary(Abs, x), 0, 0, 1, 0},
		{"x·|x|", mul(x, g.Unary(Abs, x)), 0, 0, 0, 2},
		{"x·|x|^0.852", mul(x, pow(g.Unary(Abs, x), 0.852)), 0, 0, undefined, undefined},
		{"x·√x", mul(x, g.Unary(Sqrt, x)), 0, 0, undefined, undefined},
		{"(√x)²", pow(g.Unary(Sqrt, x), 2), 0, 0, undefined, undefined},
		{"√(x²)", g.Unary(Sqrt, pow(x, 2)), 0, 0, undefined, undefined},
		{"x·log x", mul(x, g.Unary(Log, x)), 0, undefined, undefined, undefined},
		{"√max(x, 0) on the flat piece", g.Unary(Sqrt, g.Binary(Max, x, zero)), -1, 0, 0, 0},
		{"max(x, 0)^1.5 on the flat piece", pow(g.Binary(Max, x, zero), 1.5), -1, 0, 0, 0},
		{"max(2x, 3x) at the tie", g.Binary(Max, x.Times(2), x.Times(3)), 0, 0, 2, 0},
		{"max(log x, 1) below zero", g.Binary(Max, g.Unary(Log, x), Constant(1)), -1, undefined, undefined, undefined},
		{"a branch that is not taken", g.If(positive, mul(x, g.Unary(Log, x)), pow(x, 2)), -1, 1, -2, 2},
		{"a guarded condition", g.If(g.Binary(And, positive, g.Binary(Less, g.Unary(Log, x), zero)), x, pow(x, 2)), -1, 1, -2, 2},
		{"0^(x+2)", g.Binary(Pow, zero, g.Sum(x, Constant(2))), 0, 0, 0, 0},
		{"asin x", g.Unary(Asin, x), 1, math.Pi / 2, undefined, undefined},
	} {
		p := compile(t, g, c.e)
		o := newOutputs(p).fill(p.NewWorkspace(nil, 1), []float64{c.at}, 1, nil)
		got := o.all()
		for order, want := range []float64{c.value, c.slope, c.bend} {
			isFinite := math.Abs(got[order]) <= math.MaxFloat64
			if math.IsNaN(want) && isFinite || !math.IsNaN(want) && !(math.Abs(got[order]-want) <= 1e-15*math.Abs(want)) {
				t.Errorf("%s: derivative %d is %v, want %v", c.name, order, got[order], want)
			}
			if math.IsNaN(want) {
				break // what follows it has no meaning
			}
		}
	}
}

func TestAnUndefinedRowSpoilsNoOther(t *testing.T) {
	g := NewGraph(0, 0)
	v := g.Variables(2)
	x, y := v.At(0), v.At(1)
	p := compile(t, g, g.Unary(Square, x), g.Sum(g.Unary(Sqrt, x), y), g.Binary(Mul, x, y))
	w := p.NewWorkspace(nil, 1)
	o := newOutputs(p).fill(w, []float64{0, 3}, 1, []float64{0, 5})
	checkEqual(t, "Jacobian", o.jacobian, []float64{math.Inf(1), 1, 3, 0})
	checkEqual(t, "Hessian with a zero multiplier on the root", o.hessian, []float64{2, 5})

	o.fill(w, []float64{-1, 3}, 1, []float64{1, 5})
	o.fill(w, []float64{1, 3}, 1, []float64{4, 5})
	checkEqual(t, "Hessian after an undefined one", o.hessian, []float64{1, 5})
}
