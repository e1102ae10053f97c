package tape

import (
	"encoding/binary"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/gofunc"
)

// function is an operation of any number of operands that brings its own
// derivatives: a user's function, or a sum over rows.
type function interface {
	newEvaluator(operands int, threads *crew.Crew) evaluator
	// degree is linear, quadratic or general, in the operands.
	degree() uint8
	// couples reports that the second derivative by operands i ≥ j can be nonzero.
	couples(i, j int) bool
}

// evaluator is described at gofunc.Evaluator.
type evaluator interface {
	Value(args []float64) (float64, error)
	Gradient(wanted []bool) ([]float64, error)
	Hessian(wanted []bool) ([]float64, error)
}

type userFunction struct{ *gofunc.Function }

func (f userFunction) newEvaluator(operands int, _ *crew.Crew) evaluator {
	return f.NewEvaluator(operands)
}

func (userFunction) degree() uint8 { return general }

func (userFunction) couples(_, _ int) bool { return true }

// invocation is a function with its operands: nodes in a Graph, slots in a Program.
type invocation struct {
	function function
	operands []int32
}

// Call applies a user's function. It is not called now, even if all is constant.
func (g *Graph) Call(f *gofunc.Function, args []Expr) Expr { return g.invoke(userFunction{f}, args) }

func (g *Graph) invoke(f function, args []Expr) Expr {
	g.calls = append(g.calls, invocation{f, g.operandsOf(args)})
	g.Declare(len(args))
	return g.add(call, int32(len(g.calls)-1), int32(len(args)))
}

func (g *Graph) operandsOf(args []Expr) []int32 {
	nodes := make([]int32, len(args))
	for i, e := range args {
		nodes[i] = g.operand(e)
	}
	return nodes
}

// callOnce returns NaN with an error.
func callOnce(f function, args []float64) (float64, error) {
	s := callState{evaluator: f.newEvaluator(len(args), new(crew.Crew)), args: args}
	return s.evaluate(), s.failure
}

// callSite is a call in a Program.
type callSite struct {
	invocation
	node   int32
	curved bool // in its operands
	// Its second derivatives are the locals from second on, as a lower triangle by
	// rows, and count with the adjoint of owner. Zero means that none are needed.
	second, owner int32
}

// triangle returns the place of an entry in a lower triangle by rows.
func triangle(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// callKey finds a call that was written twice. Calls are too costly to leave that to the memo.
type callKey struct {
	function function
	operands string
}

// call returns the slot of a call whose operands are lowered.
func (l *lowerer) call(c invocation) int32 {
	p, slots := l.p, make([]int32, len(c.operands))
	var text []byte
	var inner uint8
	for i, operand := range c.operands {
		slots[i] = l.slots[operand] - 1
		text, inner = binary.LittleEndian.AppendUint32(text, uint32(slots[i])), max(inner, p.degree(slots[i]))
	}
	key := callKey{c.function, string(text)}
	if slot, known := l.called[key]; known {
		return slot
	}
	n, outer := node{op: call, a: int32(len(p.calls)), b: int32(len(slots)), k: 1}, c.function.degree()
	switch {
	case inner == constant:
	case outer == linear || inner <= linear:
		n.degree = max(inner, outer)
	default:
		n.degree = general
	}
	site := callSite{invocation: invocation{c.function, slots}, node: int32(len(p.nodes)), curved: inner > constant && outer > linear}
	if p.calls = append(p.calls, site); l.called == nil {
		l.called = map[callKey]int32{}
	}
	l.called[key] = l.add(n)
	return l.called[key]
}

// noteCall records a curvature for each coupled pair of operands.
func (p *planner) noteCall(x *node, owner int32) {
	site := &p.calls[x.a]
	if !site.curved || p.denseCalls {
		return
	}
	p.noteKink(x) // which a sum over rows may hide
	site.second, site.owner = int32(len(p.locals)), owner
	p.locals = append(p.locals, make([]float64, triangle(len(site.operands), 0))...)
	for i, a := range site.operands {
		for j, b := range site.operands[:i+1] {
			if site.function.couples(i, j) {
				p.addCurvature(curvature{a: p.span(a), b: p.span(b), owner: owner, local: site.second + int32(triangle(i, j)), mixed: i != j})
			}
		}
	}
}

// Calls reports that the Program has a user's function or a sum over rows.
func (p *Program) Calls() bool { return len(p.calls) > 0 }
