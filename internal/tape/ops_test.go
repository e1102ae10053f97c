package tape

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// Each operation is smooth at its listed operands, and within 0.01 of them.
var (
	unaryCases = []struct {
		op     Op
		f      func(float64) float64
		points []float64
	}{
		{Square, func(a float64) float64 { return a * a }, []float64{-1.3, 0, 2}},
		{Sqrt, math.Sqrt, []float64{0.3, 7}}, {Exp, math.Exp, []float64{-2, 0, 3}},
		{Log, math.Log, []float64{0.2, 5}}, {Log10, math.Log10, []float64{0.2, 5}},
		{Sin, math.Sin, []float64{-2, 0, 1}}, {Cos, math.Cos, []float64{-2, 0, 1}}, {Tan, math.Tan, []float64{-2, 0, 1}},
		{Sinh, math.Sinh, []float64{-2, 1}}, {Cosh, math.Cosh, []float64{-2, 1}}, {Tanh, math.Tanh, []float64{-2, 1, 800}},
		{Asin, math.Asin, []float64{-0.7, 0.4}}, {Acos, math.Acos, []float64{-0.7, 0.4}}, {Atan, math.Atan, []float64{-3, 0.4}},
		{Asinh, math.Asinh, []float64{-3, 0.4}}, {Acosh, math.Acosh, []float64{1.3, 6}}, {Atanh, math.Atanh, []float64{-0.7, 0.4}},
		{Abs, math.Abs, []float64{-1.5, 2}}, {Floor, math.Floor, []float64{-1.3, 2.7}}, {Ceil, math.Ceil, []float64{-1.3, 2.7}},
		{Trunc, math.Trunc, []float64{-1.3, 2.7}}, {Round, math.RoundToEven, []float64{-1.3, 2.7}},
	}
	anySigns    = [][2]float64{{1.7, 0.6}, {-2.3, 0.9}, {0.4, -1.5}, {-0.8, -1.9}}
	binaryCases = []struct {
		op     Op
		f      func(a, b float64) float64
		points [][2]float64
	}{
		{Mul, func(a, b float64) float64 { return a * b }, append(anySigns, [2]float64{0, 2})},
		{Div, func(a, b float64) float64 { return a / b }, append(anySigns, [2]float64{0, 2})},
		{Pow, math.Pow, [][2]float64{{1.7, 0.6}, {0.4, -1.5}, {2, 3}, {1, 2}, {3, 0}, {2, 1}, {2, 0.5}, {1.1, 17}}},
		{Atan2, math.Atan2, anySigns}, {Min, math.Min, anySigns}, {Max, math.Max, anySigns}, {Rem, math.Mod, anySigns},
		{Less, func(a, b float64) float64 { return truth(a < b) }, anySigns},
		{LessEqual, func(a, b float64) float64 { return truth(a <= b) }, anySigns},
		{Equal, func(a, b float64) float64 { return truth(a == b) }, anySigns},
		{NotEqual, func(a, b float64) float64 { return truth(a != b) }, anySigns},
		{And, func(a, b float64) float64 { return truth(a != 0 && b != 0) }, anySigns},
		{Or, func(a, b float64) float64 { return truth(a != 0 || b != 0) }, anySigns},
	}
)

func apply1(g *Graph, op Op, f func(float64) float64, a formula) formula {
	return formula{g.Unary(op, a.Expr), func(v []float64) float64 { return f(a.at(v)) }}
}

func apply2(g *Graph, op Op, f func(a, b float64) float64, a, b formula) formula {
	return formula{g.Binary(op, a.Expr, b.Expr), func(v []float64) float64 { return f(a.at(v), b.at(v)) }}
}

func multiply(g *Graph, a, b formula) formula { return apply2(g, Mul, binaryCases[0].f, a, b) }

func add(g *Graph, terms ...formula) formula {
	var exprs []Expr
	for _, term := range terms {
		exprs = append(exprs, term.Expr)
	}
	return formula{g.Sum(exprs...), func(v []float64) (total float64) {
		for _, term := range terms {
			total += term.at(v)
		}
		return total
	}}
}

// operandKinds gives a value the forms that the tape treats differently, at the
// variables (value, 1) and the parameter value.
func operandKinds(g *Graph, value float64, x, one, parameter formula) []formula {
	return []formula{
		number(value), x, parameter, multiply(g, number(value), one), multiply(g, x, one), multiply(g, parameter, one),
		add(g, multiply(g, number(2), x), multiply(g, number(-value), one)),
	}
}

// checkInContexts checks what build makes as an objective, a term, a factor and a
// shared subexpression.
func checkInContexts(t *testing.T, g *Graph, build func() formula, x formula, v []float64) {
	t.Helper()
	shared := build()
	checkAll(t, g, []formula{
		build(), add(g, multiply(g, number(-3), build()), x), multiply(g, build(), x), shared, multiply(g, shared, shared),
	}, v, []float64{0.7, 1.1, -0.6, 0.3, 0.2})
}

func TestUnaryOperationsMatchDifferences(t *testing.T) {
	for _, c := range unaryCases {
		t.Run(fmt.Sprint(c.op), func(t *testing.T) {
			for _, a := range c.points {
				g := NewGraph(0, 0)
				l := leaves(g, 2, 1)
				for _, operand := range operandKinds(g, a, l[0], l[1], l[2]) {
					checkInContexts(t, g, func() formula { return apply1(g, c.op, c.f, operand) }, l[0], []float64{a, 1, a})
				}
			}
		})
	}
}

func TestBinaryOperationsMatchDifferences(t *testing.T) {
	for _, c := range binaryCases {
		t.Run(fmt.Sprint(c.op), func(t *testing.T) {
			for _, point := range c.points {
				g, a, b := NewGraph(0, 0), point[0], point[1]
				l := leaves(g, 3, 2)
				for _, left := range operandKinds(g, a, l[0], l[2], l[3]) {
					for _, right := range operandKinds(g, b, l[1], l[2], l[4]) {
						build := func() formula { return apply2(g, c.op, c.f, left, right) }
						checkInContexts(t, g, build, l[0], []float64{a, b, 1, a, b})
					}
				}
			}
		})
	}
}

func TestWholePowersOfNegativeNumbersAndOfZero(t *testing.T) {
	for _, exponent := range []float64{-17, -3, -1, 0, 1, 2, 3, 4, 16, 17} {
		for _, a := range []float64{-1.2, 0} {
			if a != 0 || exponent >= 0 {
				g := NewGraph(0, 0)
				x := leaves(g, 1, 0)[0]
				checkInContexts(t, g, func() formula { return apply2(g, Pow, math.Pow, x, number(exponent)) }, x, []float64{a})
			}
		}
	}
}

// grower adds random expressions to a pool from which it also takes their
// operands, so that some are shared and some are not.
type grower struct {
	*rand.Rand
	g    *Graph
	pool []formula
	v    []float64
}

func (r *grower) pick() formula {
	if r.IntN(2) == 0 {
		return r.pool[len(r.pool)-1-r.IntN(3)]
	}
	return r.pool[r.IntN(len(r.pool))]
}

func (r *grower) candidate() formula {
	g, a, b := r.g, r.pick(), r.pick()
	switch r.IntN(10) {
	case 0, 1:
		c := unaryCases[r.IntN(len(unaryCases))]
		return apply1(g, c.op, c.f, a)
	case 2:
		c := binaryCases[r.IntN(len(binaryCases))]
		return apply2(g, c.op, c.f, a, b)
	case 3, 4:
		return multiply(g, a, b)
	case 5:
		return multiply(g, number(r.NormFloat64()), a)
	case 6:
		return apply2(g, Pow, math.Pow, a, number([]float64{2, 2, 3, -1, 1.5}[r.IntN(5)]))
	case 7:
		condition := r.pick()
		return formula{g.If(g.Binary(Less, condition.Expr, Constant(0.4321)), a.Expr, b.Expr), func(v []float64) float64 {
			if condition.at(v) < 0.4321 {
				return a.at(v)
			}
			return b.at(v)
		}}
	}
	terms := []formula{a, b, number(r.NormFloat64())}
	for range r.IntN(8) {
		terms = append(terms, r.pool[r.IntN(len(r.v))])
	}
	return add(g, terms[r.IntN(2):]...)
}

func (r *grower) grow() {
	// The same draws build a copy, as a writer of trees would.
	seed := r.Uint64()
	copies := make([]formula, 1+r.IntN(2))
	for i := range copies {
		twin := *r
		twin.Rand = rand.New(rand.NewPCG(seed, 2))
		copies[i] = twin.candidate()
	}
	for _, f := range copies {
		r.keep(f)
	}
}

// keep takes a candidate that is moderate and steady around the point. Exact 0
// and ±1 are left out, since they are the edges of domains.
func (r *grower) keep(f formula) {
	value := f.at(r.v)
	for range 4 {
		moved := make([]float64, len(r.v))
		for j := range moved {
			moved[j] = r.v[j] + 1e-4*r.NormFloat64()
		}
		if !near(f.at(moved), value, 1e-2) {
			return
		}
	}
	if size := math.Abs(value); size > 1e-3 && size < 20 && math.Abs(size-1) > 1e-3 {
		r.pool = append(r.pool, f)
	}
}

func TestRandomExpressionsMatchDifferences(t *testing.T) {
	for seed := range uint64(1500) {
		r := grower{Rand: rand.New(rand.NewPCG(seed, 1)), g: NewGraph(0, 0)}
		r.pool = leaves(r.g, 3+r.IntN(8), r.IntN(3))
		for range r.pool {
			r.v = append(r.v, 3*r.Float64()-1)
		}
		for range 5 + r.IntN(30) {
			r.grow()
		}
		functions, weights := make([]formula, 1+r.IntN(4)), make([]float64, 0, 4)
		for i := range functions {
			functions[i], weights = add(r.g, r.pick(), r.pick()), append(weights, float64(r.IntN(5)-2)/2)
		}
		if checkAll(t, r.g, functions, r.v, weights); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}
