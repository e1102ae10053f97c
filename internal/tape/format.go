package tape

import (
	"bytes"
	"slices"
	"strconv"
)

// longestFormula is the length in bytes at which a formula is cut. Sharing lets a
// small Graph stand for a formula of any length.
const longestFormula = 10_000

// level says how tightly a formula binds.
type level uint8

const (
	additive level = iota // or with a sign in front
	multiplicative
	exponential
	atomic
)

var opNames = [...]string{
	Sqrt: "sqrt", Exp: "exp", Log: "log", Log10: "log10", Sin: "sin", Cos: "cos", Tan: "tan",
	Sinh: "sinh", Cosh: "cosh", Tanh: "tanh", Asin: "asin", Acos: "acos", Atan: "atan",
	Asinh: "asinh", Acosh: "acosh", Atanh: "atanh", Abs: "abs", Atan2: "atan2",
	Min: "min", Max: "max", LogSumExp: "logsumexp",
}

// piece is text to print or, if there is none, an expression whose place needs a level.
type piece struct {
	text  string
	e     Expr
	needs level
}

func text(s string) piece { return piece{text: s} }

type formatter struct {
	g                     *Graph
	variables, parameters []string
	out                   []byte
	pending               []piece // the last comes first
}

// Format prints an expression that package model can build. A formula that is too
// long ends in "…".
func (g *Graph) Format(e Expr, variables, parameters []string) string {
	f := formatter{g: g, variables: variables, parameters: parameters, pending: []piece{{e: e}}}
	for len(f.pending) > 0 {
		if len(f.out) >= longestFormula {
			return string(f.out) + "…"
		}
		next := f.pending[len(f.pending)-1]
		if f.pending = f.pending[:len(f.pending)-1]; next.text != "" {
			f.out = append(f.out, next.text...)
		} else {
			f.expression(f.unwrap(next.e), next.needs)
		}
	}
	return string(f.out)
}

// schedule puts pieces before those that are pending.
func (f *formatter) schedule(pieces ...piece) {
	for _, p := range slices.Backward(pieces) {
		f.pending = push(f.pending, p)
	}
}

// unwrap removes a sum of one term, which only carries a factor.
func (f *formatter) unwrap(e Expr) Expr {
	if e.node != 0 && e.scale == 1 {
		if v := f.g.vertices[e.node]; v.op == sum && v.b == v.a+1 {
			return Expr{f.g.terms.arg[v.a], f.g.terms.coef[v.a]}
		}
	}
	return e
}

func (f *formatter) level(e Expr) level {
	switch {
	case e.scale < 0:
		return additive
	case e.node == 0:
		return atomic
	case e.scale != 1:
		return multiplicative
	}
	switch f.g.vertices[e.node].op {
	case sum:
		return additive
	case Mul, Div, reciprocal:
		return multiplicative
	case Square, power, Pow:
		return exponential
	}
	return atomic
}

func (f *formatter) expression(e Expr, needs level) {
	switch bare := (Expr{e.node, 1}); {
	case f.level(e) < needs:
		f.schedule(text("("), piece{e: e}, text(")"))
	case e.scale < 0:
		if before, ok := bytes.CutSuffix(f.out, []byte(" + ")); ok {
			f.out = append(before, " - "...)
		} else {
			f.out = append(f.out, '-')
		}
		f.schedule(piece{e: Expr{e.node, -e.scale}, needs: multiplicative})
	case e.node == 0:
		f.out = strconv.AppendFloat(f.out, e.scale, 'g', -1, 64)
	case e.scale != 1:
		f.product(piece{e: Constant(e.scale)}, bare)
	default:
		f.operation(f.g.vertices[e.node])
	}
}

func operandAt(node int32, needs level) piece { return piece{e: Expr{node, 1}, needs: needs} }

// product prints a·(1/b) as a/b.
func (f *formatter) product(left piece, right Expr) {
	if v := f.g.vertices[right.node]; v.op == reciprocal {
		f.schedule(left, text("/"), operandAt(v.a, exponential))
		return
	}
	f.schedule(left, text("*"), piece{e: right, needs: multiplicative})
}

func (f *formatter) operation(v vertex) {
	g := f.g
	switch v.op {
	case variable:
		f.out = append(f.out, f.variables[v.a]...)
	case parameter:
		f.out = append(f.out, f.parameters[v.a]...)
	case column:
		f.out = append(f.out, g.data[v.a].name...)
	case sum:
		for t := v.b - 1; t >= v.a; t-- {
			if f.schedule(piece{e: Expr{g.terms.arg[t], g.terms.coef[t]}}); t > v.a {
				f.schedule(text(" + "))
			}
		}
	case Mul:
		f.product(operandAt(v.a, multiplicative), Expr{v.b, 1})
	case Div:
		f.schedule(operandAt(v.a, multiplicative), text("/"), operandAt(v.b, exponential))
	case reciprocal:
		f.schedule(text("1/"), operandAt(v.a, exponential))
	case Square:
		f.schedule(operandAt(v.a, atomic), text("^2"))
	case power:
		f.schedule(operandAt(v.a, atomic), text("^"), piece{e: Constant(g.exponents[v.b]), needs: exponential})
	case Pow:
		f.schedule(operandAt(v.a, atomic), text("^"), operandAt(v.b, exponential))
	case matVec:
		f.list("dot("+g.data[v.a].name+", [", g.data[v.a].operands, "])")
	case apply:
		f.list(g.curves[v.b].Name()+"(", []int32{v.a}, ")")
	case call:
		f.call(g.calls[v.a])
	default:
		var pair [2]int32
		f.list(opNames[v.op]+"(", g.operands(v, &pair), ")")
	}
}

func (f *formatter) call(c invocation) {
	switch function := c.function.(type) {
	case userFunction:
		f.list(function.Name+"(", c.operands, ")")
	case *rowSum:
		f.schedule(text("sum("), piece{e: function.body.root}, text(")"))
	}
}

func (f *formatter) list(opening string, operands []int32, closing string) {
	f.schedule(text(closing))
	for i, node := range slices.Backward(operands) {
		if f.schedule(operandAt(node, additive)); i > 0 {
			f.schedule(text(", "))
		}
	}
	f.schedule(text(opening))
}
