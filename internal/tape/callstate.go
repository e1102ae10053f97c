package tape

import (
	"cmp"
	"math"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// callState is a call in a Workspace. It keeps its results for as long as its own
// arguments stay the same, whatever the other variables do.
type callState struct {
	evaluator evaluator
	args      []float64
	wanted    []bool
	value     float64
	current   bool  // value belongs to args
	failure   error // of the value or a derivative at args
}

func newCallStates(p *Program, threads *crew.Crew) []callState {
	states := make([]callState, len(p.calls))
	for i, c := range p.calls {
		n := len(c.operands)
		states[i] = callState{evaluator: c.function.newEvaluator(n, threads), args: make([]float64, n), wanted: make([]bool, n)}
	}
	return states
}

// evaluate keeps an undefined argument from the function.
func (s *callState) evaluate() float64 {
	s.value, s.failure = math.NaN(), nil
	for _, arg := range s.args {
		if math.IsNaN(arg) {
			return s.value
		}
	}
	if s.value, s.failure = s.evaluator.Value(s.args); s.failure != nil {
		s.value = math.NaN()
	}
	return s.value
}

func (s *callState) gradient() []float64 { return s.derivative(s.evaluator.Gradient) }

func (s *callState) hessian() []float64 {
	if s.gradient() == nil {
		return nil
	}
	return s.derivative(s.evaluator.Hessian)
}

// derivative returns nil for what is undefined, which elementOf reads as NaN.
func (s *callState) derivative(of func(wanted []bool) ([]float64, error)) (values []float64) {
	if s.failure == nil && !math.IsNaN(s.value) {
		values, s.failure = of(s.wanted)
	}
	if s.failure != nil {
		return nil
	}
	return values
}

func (w *Workspace) callValue(x *node) float64 {
	s := &w.calls[x.a]
	for i, slot := range w.p.calls[x.a].operands {
		if math.Float64bits(s.args[i]) != math.Float64bits(w.values[slot]) {
			s.args[i], s.current = w.values[slot], false
		}
	}
	if !s.current {
		s.evaluate()
		s.current = true
	}
	return s.value
}

// want asks for derivatives by the operands with a variable in them, and by any that also selects.
func (w *Workspace) want(x *node, also func(slot int32) bool) {
	for i, slot := range w.p.calls[x.a].operands {
		w.calls[x.a].wanted[i] = w.p.degree(slot) != constant || also != nil && also(slot)
	}
}

func (w *Workspace) callSlopes(x *node) {
	w.want(x, nil)
	scaleInto(w.locals[x.local:][:x.b], x.k, w.calls[x.a].gradient())
}

// callCurvatures fills in the second derivatives of the calls that count in the Lagrangian.
func (w *Workspace) callCurvatures() {
	for i := range w.p.calls {
		if site := &w.p.calls[i]; site.second > 0 && w.adjoints[site.owner] != 0 {
			x := &w.p.nodes[site.node]
			w.want(x, nil)
			scaleInto(w.locals[site.second:][:triangle(int(x.b), 0)], x.k, w.calls[i].hessian())
		}
	}
}

func scaleInto(dst []float64, factor float64, values []float64) {
	for i := range dst {
		dst[i] = factor * elementOf(values, int32(i))
	}
}

// Failure returns the error of a call, if the results of the latest
// evaluation are undefined and one has failed. A failure is forgotten once it is
// returned, since its cause may pass.
func (w *Workspace) Failure(results ...float64) (first error) {
	if len(w.calls) == 0 || vec.FirstNotFinite(results) < 0 {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for i := range w.calls {
		if s := &w.calls[i]; s.failure != nil {
			first, s.failure = cmp.Or(first, s.failure), nil
			s.current, w.evaluated = false, false
		}
	}
	return first
}
