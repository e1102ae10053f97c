package original

import "slices"

// memory spares the user's functions a second call at the same point.
type memory struct {
	start, latest evaluated
	// closed is set outside a solve, where parameters may change between calls.
	closed bool
	// slopes is kept only without a Hessian, where calls are the cost and memory is not.
	slopes struct{ x, gradient, jacobian []float64 }
}

// evaluated is a point with its values.
type evaluated struct {
	x, c []float64
	f    float64
}

func (e *evaluated) isAt(x []float64) bool { return len(e.x) > 0 && slices.Equal(e.x, x) }

// forget empties the memory, since the functions may have changed.
func (m *memory) forget() {
	m.start.x, m.latest.x, m.closed = m.start.x[:0], m.latest.x[:0], false
	m.ForgetSlopes()
}

// End follows a solve. Until the next Begin, evaluations have no limit and are not remembered.
func (p *Problem) End() {
	p.forget()
	p.Limit, p.closed = 0, true
}

// ForgetSlopes has the next DifferentiateStart do its work.
func (m *memory) ForgetSlopes() { m.slopes.x = m.slopes.x[:0] }

// Recall returns the values at x, if they are at hand.
func (m *memory) Recall(x []float64) (f float64, c []float64, known bool) {
	for _, e := range [...]*evaluated{&m.latest, &m.start} {
		if !m.closed && e.isAt(x) {
			return e.f, e.c, true
		}
	}
	return 0, nil, false
}

// Remembered returns the points whose values are at hand. Either may be empty.
func (m *memory) Remembered() [2][]float64 { return [...][]float64{m.start.x, m.latest.x} }

// EvaluateStart is Evaluate, but costs nothing if its last call had the same x.
func (p *Problem) EvaluateStart(c, x []float64) (float64, error) {
	return p.evaluateOnce(&p.start, c, x)
}

func (p *Problem) evaluateOnce(into *evaluated, c, x []float64) (f float64, err error) {
	f, rows, known := p.Recall(x)
	if known {
		copy(c, rows)
	} else if f, err = p.evaluate(c, x); err != nil {
		return f, err
	}
	into.x, into.c, into.f = append(into.x[:0], x...), append(into.c[:0], c...), f
	return f, nil
}

// DifferentiateStart is Differentiate. Without a Hessian it costs nothing if its last call had the same x.
func (p *Problem) DifferentiateStart(x []float64) error {
	known := &p.slopes
	if len(known.x) > 0 && slices.Equal(known.x, x) {
		copy(p.Gradient, known.gradient)
		copy(p.Jacobian.Values, known.jacobian)
		return nil
	}
	err := p.Differentiate(x)
	if err == nil && !p.ExactHessian {
		known.x, known.gradient = append(known.x[:0], x...), append(known.gradient[:0], p.Gradient...)
		known.jacobian = append(known.jacobian[:0], p.Jacobian.Values...)
	}
	return err
}
