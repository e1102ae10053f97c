package tape

import (
	"math"
	"slices"
	"testing"
)

// formula is an expression with an evaluator that owes nothing to the tape. The
// evaluator takes the variables, then the parameters.
type formula struct {
	Expr
	at func(v []float64) float64
}

func number(value float64) formula {
	return formula{Constant(value), func([]float64) float64 { return value }}
}

// leaves adds variables, then parameters.
func leaves(g *Graph, variables, parameters int) []formula {
	block, list := g.Variables(variables), make([]formula, variables+parameters)
	for j := range list {
		list[j].at = func(v []float64) float64 { return v[j] }
		if j < variables {
			list[j].Expr = block.At(j)
		} else {
			list[j].Expr = g.Parameter()
		}
	}
	return list
}

func compile(tb testing.TB, g *Graph, objective Expr, constraints ...Expr) *Program {
	tb.Helper()
	p, err := Compile(g, objective, constraints)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// outputs is all that a workspace gives at a point.
type outputs struct {
	f                              float64
	c, gradient, jacobian, hessian []float64
}

func newOutputs(p *Program) *outputs {
	n, m := p.Size()
	return &outputs{
		c: make([]float64, m), gradient: make([]float64, n),
		jacobian: make([]float64, len(p.JacobianPattern())), hessian: make([]float64, len(p.HessianPattern())),
	}
}

func (o *outputs) fill(w *Workspace, x []float64, weight float64, y []float64) *outputs {
	o.f = w.Objective(x)
	w.Constraints(o.c, x)
	w.Gradient(o.gradient, x)
	w.Jacobian(o.jacobian, x)
	w.Hessian(o.hessian, x, weight, y)
	return o
}

func (o *outputs) all() []float64 {
	return slices.Concat([]float64{o.f}, o.c, o.gradient, o.jacobian, o.hessian)
}

// lagrangianGradient takes the weight of the objective, then those of the constraints.
func lagrangianGradient(p *Program, o *outputs, weights []float64) []float64 {
	gradient := make([]float64, len(o.gradient))
	for j, value := range o.gradient {
		gradient[j] = weights[0] * value
	}
	for k, e := range p.JacobianPattern() {
		gradient[e.Col] += weights[1+e.Row] * o.jacobian[k]
	}
	return gradient
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

// checkSlope compares a derivative by v[j] with central differences at the best step.
func checkSlope(t *testing.T, what string, got float64, f func([]float64) float64, v []float64, j int) {
	t.Helper()
	var differences []float64
	for h := 1e-3; h > 1e-9; h /= 10 {
		ahead, behind := slices.Clone(v), slices.Clone(v)
		ahead[j], behind[j] = v[j]+h, v[j]-h
		difference := (f(ahead) - f(behind)) / (2 * h)
		if near(got, difference, 1e-6) {
			return
		}
		differences = append(differences, difference)
	}
	t.Errorf("%s by %d at %v: got %v, differences give %v", what, j, v, got, differences)
}

// checkAll holds the values and all derivatives of an objective and constraints
// to their formulas. Entries outside the patterns count as zeros.
func checkAll(t *testing.T, g *Graph, functions []formula, v, weights []float64) {
	t.Helper()
	var bodies []Expr
	for _, f := range functions[1:] {
		bodies = append(bodies, f.Expr)
	}
	p := compile(t, g, functions[0].Expr, bodies...)
	n, m := p.Size()
	var parameters []float64
	w := p.NewWorkspace(&parameters, 1)
	at := func(v []float64) *outputs {
		parameters = v[n:]
		return newOutputs(p).fill(w, v[:n], weights[0], weights[1:])
	}
	o := at(v)
	for i, got := range append([]float64{o.f}, o.c...) {
		alone := g.Value(functions[i].Expr, v[:n], v[n:])
		if want := functions[i].at(v); !near(got, want, 1e-10) || !near(alone, want, 1e-10) {
			t.Errorf("function %d at %v: got %v, and %v alone, want %v", i, v, got, alone, want)
		}
	}

	first, second := map[[2]int]float64{}, map[[2]int]float64{}
	for j, value := range o.gradient {
		first[[2]int{0, j}] = value
	}
	for k, e := range p.JacobianPattern() {
		first[[2]int{1 + e.Row, e.Col}] = o.jacobian[k]
	}
	for k, e := range p.HessianPattern() {
		second[[2]int{e.Row, e.Col}], second[[2]int{e.Col, e.Row}] = o.hessian[k], o.hessian[k]
	}
	for j := n; j < len(v); j++ {
		gradient, c := make([]float64, n), make([]float64, m)
		first[[2]int{0, j}] = w.ParameterDerivatives(gradient, c, v[:n], weights[0], weights[1:], j-n)
		for i, value := range c {
			first[[2]int{1 + i, j}] = value
		}
		for i, value := range gradient {
			second[[2]int{i, j}] = value
		}
	}
	for j := range v {
		for i, f := range functions {
			checkSlope(t, "a function", first[[2]int{i, j}], f.at, v, j)
		}
		for i := range n {
			element := func(v []float64) float64 { return lagrangianGradient(p, at(v), weights)[i] }
			checkSlope(t, "the Lagrangian's gradient", second[[2]int{i, j}], element, v, j)
		}
	}
}
