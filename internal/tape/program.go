package tape

import (
	"slices"
	"sync"

	"github.com/trilha-nlp/trilha/internal/curve"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// The polynomial degree of a node in the variables.
const (
	constant = iota
	affine   // linear, with numbers for coefficients
	linear   // with parameters in the coefficients
	quadratic
	general
)

// node is a step of a Program. Values live in slots: first the variables, then
// the nodes in order.
type node struct {
	op     Op
	degree uint8
	role   role
	shape  shape
	a, b   int32   // as in vertex, with slots for operands
	local  int32   // where its local derivatives start
	k      float64 // a sum's constant; otherwise the factor on the local derivatives
}

// locals counts the local derivatives of x.
func (x *node) locals() int32 {
	switch {
	case x.shape == composite:
		return 2
	case x.op == call:
		return x.b // the second derivatives lie elsewhere
	}
	return x.op.locals()
}

// fixed reports a gradient that depends on neither variables nor parameters.
func (x *node) fixed() bool { return x.degree <= affine }

// operands returns the slots that x reads, with pair as storage.
func (p *Program) operands(x *node, pair *[2]int32) []int32 {
	*pair = [2]int32{x.a, x.b}
	switch {
	case x.op == sum:
		return p.terms.arg[x.a:x.b]
	case x.op.isBinary():
		return pair[:]
	case x.op.isUnary():
		return pair[:1]
	case x.op == call:
		return p.calls[x.a].operands
	}
	return nil
}

// segment ends a run of nodes and of the flows into their gradients. The first
// segment holds all shared nodes; the others do not depend on each other.
type segment struct{ node, flow int32 }

// Program is a compiled objective with its constraints. It never changes, so
// any number of Workspaces can share it.
type Program struct {
	variables, parameters int32
	// nodes ends with one sum for the objective, at index roots, and one for
	// each constraint.
	nodes     []node
	roots     int32
	terms     terms
	exponents []float64
	curves    []curve.Curve
	calls     []callSite
	segments  []segment
	locals    []float64 // local derivatives, with the constant ones filled in

	// columns gives the variable of each element of the nodes' gradients.
	columns                   []int32
	inner, gradient, jacobian derivative
	jacobianPattern           []sparse.Entry
	jacobianCuts              []int32 // flows between two cuts write to the same rows

	links   []flow // of adjoints, to be run backward
	hessian *hessian

	kinked func() *formulas // nil without kinks
}

// Compile prepares the evaluation of an objective and constraints over all
// variables of g. Later additions to g do not affect the Program.
func Compile(g *Graph, objective Expr, constraints []Expr) (*Program, error) {
	p, err := compileAsWritten(g, objective, constraints)
	if err == nil && p.hasKinks() {
		p.kinked = sync.OnceValue(newFormulas(g, objective, constraints).withKinksInView)
	}
	return p, err
}

func compileAsWritten(g *Graph, objective Expr, constraints []Expr) (*Program, error) {
	p, bases := lower(g, objective, constraints)
	plan := newPlanner(p, bases, limitsFor(int64(len(g.vertices)+len(g.terms.arg)+g.declared)))
	if !plan.gradients() {
		return nil, ErrTooLarge
	}
	p.hessian = plan.hessian()
	p.nodes, p.terms, p.jacobianPattern = trimmed(p.nodes), terms{trimmed(p.terms.arg), trimmed(p.terms.coef)}, trimmed(p.jacobianPattern)
	p.jacobian = derivative{trimmed(p.jacobian.base), trimmed(p.jacobian.flows)}
	return p, nil
}

// trimmed gives back the room that an upper bound has reserved in vain, if that is much.
func trimmed[T any](s []T) []T {
	if cap(s)-len(s) < max(1<<16, len(s)/4) {
		return s
	}
	return slices.Clone(s)
}

// JacobianPattern lists the Jacobian's entries by row, then by column.
func (p *Program) JacobianPattern() []sparse.Entry { return p.jacobianPattern }

// HessianPattern lists the lower triangle by row, then by column. A variable
// under a piecewise operation has its diagonal entry, so those without any entry
// are linear. It is nil only if the Hessian is too dense for the size of the model.
func (p *Program) HessianPattern() []sparse.Entry {
	if p.hessian == nil {
		return nil
	}
	return p.hessian.pattern
}

// QuadraticObjective reports that the objective's Hessian does not depend on x.
func (p *Program) QuadraticObjective() bool { return p.nodes[p.roots].degree <= quadratic }

// LinearConstraints marks the constraints that are affine in x.
func (p *Program) LinearConstraints() []bool {
	constraints := p.nodes[p.roots+1:]
	marks := make([]bool, len(constraints))
	for i := range constraints {
		marks[i] = constraints[i].degree <= linear
	}
	return marks
}

func (p *Program) degree(slot int32) uint8 {
	if slot < p.variables {
		return affine
	}
	return p.nodes[slot-p.variables].degree
}

func (p *Program) fixed(slot int32) bool { return p.degree(slot) <= affine }

// Parameters returns the number of parameters.
func (p *Program) Parameters() int { return int(p.parameters) }

// Size returns the numbers of variables and of constraints.
func (p *Program) Size() (variables, constraints int) {
	return int(p.variables), len(p.nodes) - int(p.roots) - 1
}
