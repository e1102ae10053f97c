package tape

import (
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/trilha-nlp/trilha/internal/crew"
)

// Workspace evaluates a Program. Calls at the same point share their sweeps, and
// none allocates after the first of its kind. Calls from several goroutines take
// turns. All slices must have the Program's lengths. What is undefined comes out
// as NaN or ±Inf, and Failure tells if a call was the cause.
type Workspace struct {
	mu   sync.Mutex
	p    *Program
	crew crew.Crew

	parameters *[]float64 // the caller's, read at every call
	used       []float64  // the parameters of the last sweep
	evaluated  bool       // values belongs to the point in its first slots
	derived    bool       // and so do locals and gradients

	values, locals, gradients, adjoints []float64
	dense                               [][]float64 // a Hessian row for each thread
	out                                 []float64   // the destination of the running job

	calls []callState

	rates        []float64 // of the values, by one parameter
	dualAdjoints []dual
}

// NewWorkspace returns a workspace that reads the parameters from the given slice
// at every call. Threads below one means GOMAXPROCS; results do not depend on it.
func (p *Program) NewWorkspace(parameters *[]float64, threads int) *Workspace {
	if limit := runtime.GOMAXPROCS(0); threads < 1 || threads > limit {
		threads = limit
	}
	w := &Workspace{
		p: p, parameters: parameters, used: make([]float64, p.parameters),
		values: make([]float64, p.variables+p.roots), dense: make([][]float64, threads),
	}
	w.crew.SetThreads(threads)
	w.calls = newCallStates(p, &w.crew)
	return w
}

// Objective returns f(x).
func (w *Workspace) Objective(x []float64) float64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.evaluate(x)
	root := &w.p.nodes[w.p.roots]
	total, coefs := exactSum{sum: root.k}, w.p.terms.coef[root.a:root.b]
	for t, slot := range w.p.terms.arg[root.a:root.b] {
		total = total.plus(float64(coefs[t] * w.values[slot]))
	}
	return total.value()
}

// exactSum adds its rounding errors back (Knuth's two-sum). An objective can have a
// million terms, and a solver looks at its last digits.
type exactSum struct{ sum, lost float64 }

func (s exactSum) plus(term float64) exactSum {
	next := s.sum + term
	part := next - s.sum
	return exactSum{next, s.lost + ((s.sum - (next - part)) + (term - part))}
}

func (s exactSum) value() float64 {
	if math.IsNaN(s.lost) {
		return s.sum
	}
	return s.sum + s.lost
}

// Constraints writes c(x).
func (w *Workspace) Constraints(c, x []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.evaluate(x)
	w.run((*Workspace).constraintShare, c, (len(c)+segmentNodes-1)/segmentNodes)
}

// Gradient writes ∇f(x).
func (w *Workspace) Gradient(gradient, x []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	copy(gradient, w.p.gradient.base)
	if len(w.p.gradient.flows) > 0 {
		w.derive(x)
		w.flow(gradient, w.p.gradient.flows)
	}
}

// Jacobian writes the constraints' derivatives in the order of JacobianPattern.
func (w *Workspace) Jacobian(values, x []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	copy(values, w.p.jacobian.base)
	if len(w.p.jacobian.flows) > 0 {
		w.derive(x)
		w.run((*Workspace).jacobianShare, values, len(w.p.jacobianCuts)-1)
	}
}

// Hessian writes weight·∇²f(x) + Σ y[i]·∇²cᵢ(x) in the order of HessianPattern,
// which must not be nil.
func (w *Workspace) Hessian(values, x []float64, weight float64, y []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	h := w.p.hessian
	if h.fixed == nil || weight == 0 {
		clear(values)
	} else {
		for k, value := range h.fixed {
			values[k] = weight * value
		}
	}
	if len(h.stripes.list) > 0 {
		w.derive(x)
		w.sweepAdjoints(weight, y)
		w.callCurvatures()
		w.run((*Workspace).hessianShare, values, len(h.cuts)-1)
	}
}

func (w *Workspace) run(job func(w *Workspace, share, thread int), out []float64, shares int) {
	w.out = out
	crew.Run(&w.crew, w, job, shares)
	w.out = nil
}

// evaluate brings the values of all nodes to x.
func (w *Workspace) evaluate(x []float64) {
	var parameters []float64
	if len(w.used) > 0 {
		parameters = *w.parameters
	}
	if w.evaluated && sameBits(x, w.values) && sameBits(w.used, parameters) {
		return
	}
	w.evaluated = false // in case a user's function panics
	copy(w.values, x)
	copy(w.used, parameters)
	w.sweepValues(0, w.p.segments[0].node)
	w.sweepSegments((*Workspace).valueShare)
	w.evaluated, w.derived = true, false
}

// derive brings the local derivatives and the gradients of all nodes to x.
func (w *Workspace) derive(x []float64) {
	w.evaluate(x)
	if w.derived {
		return
	}
	p := w.p
	switch {
	case w.locals == nil:
		w.locals, w.gradients = slices.Clone(p.locals), p.inner.base
		if len(p.inner.flows) > 0 {
			w.gradients = slices.Clone(p.inner.base)
		}
	case len(p.inner.flows) > 0:
		copy(w.gradients[p.variables:], p.inner.base[p.variables:])
	}
	w.sweepDerivatives(segment{}, p.segments[0])
	w.sweepSegments((*Workspace).derivativeShare)
	w.derived = true
}

// sweepSegments keeps calls on the caller's goroutine: a user's code belongs there,
// and a sum over rows needs the crew itself.
func (w *Workspace) sweepSegments(job func(w *Workspace, share, thread int)) {
	shares := len(w.p.segments) - 1
	if len(w.calls) == 0 {
		crew.Run(&w.crew, w, job, shares)
		return
	}
	for share := range shares {
		job(w, share, 0)
	}
}

// sameBits reports whether b starts with a.
func sameBits(a, b []float64) bool {
	b = b[:len(a)]
	for i, value := range a {
		if math.Float64bits(value) != math.Float64bits(b[i]) {
			return false
		}
	}
	return true
}

func (w *Workspace) valueShare(share, _ int) {
	w.sweepValues(w.p.segments[share].node, w.p.segments[share+1].node)
}

func (w *Workspace) derivativeShare(share, _ int) {
	w.sweepDerivatives(w.p.segments[share], w.p.segments[share+1])
}

func (w *Workspace) constraintShare(share, _ int) {
	rows := w.p.nodes[w.p.roots+1:]
	for i := share * segmentNodes; i < min((share+1)*segmentNodes, len(rows)); i++ {
		w.out[i] = w.p.terms.total(&rows[i], w.values)
	}
}

func (w *Workspace) jacobianShare(share, _ int) {
	w.flow(w.out, w.p.jacobian.flows[w.p.jacobianCuts[share]:w.p.jacobianCuts[share+1]])
}

func (w *Workspace) hessianShare(share, thread int) {
	h := w.p.hessian
	a := assembly{h, w.p.columns, w.gradients, w.locals, w.adjoints}
	a.addRows(w.out, &h.stripes, h.cuts[share], h.cuts[share+1], w.dense[thread])
}
