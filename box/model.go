package box

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// maxDenseEntries bounds the memory that a missing pattern can ask for.
const maxDenseEntries = 1 << 26

// derivative is a matrix that one of the problem's functions fills.
type derivative struct {
	*sparse.Matrix
	slots []int32
	given []float64 // the values in the problem's order
}

// newHessian returns the lower triangle of H, with every diagonal entry present.
func newHessian(p *Problem, n int) (derivative, error) {
	var entries []Entry
	switch {
	case p.Hessian == nil:
	case p.HessianPattern != nil:
		if err := checkPattern("HessianPattern", p.HessianPattern, n, n); err != nil {
			return derivative{}, err
		}
		entries = make([]Entry, len(p.HessianPattern), len(p.HessianPattern)+n)
		for k, e := range p.HessianPattern {
			entries[k] = Entry{Row: max(e.Row, e.Col), Col: min(e.Row, e.Col)}
		}
	case n > 2*maxDenseEntries/(n+1):
		return derivative{}, fmt.Errorf("%w: a Hessian of order %d needs a HessianPattern", ErrInput, n)
	default:
		for i := range n {
			for j := range i + 1 {
				entries = append(entries, Entry{Row: i, Col: j})
			}
		}
	}
	given := len(entries)
	for i := range n {
		entries = append(entries, Entry{Row: i, Col: i})
	}
	matrix, slots := sparse.Compress(n, n, entries)
	return derivative{matrix, slots[:given], make([]float64, given)}, nil
}

func newJacobian(p *Problem, n int) (derivative, error) {
	rows, entries := p.JacobianRows, p.JacobianPattern
	switch {
	case p.Jacobian == nil:
		rows, entries = 0, nil
	case rows < 0:
		return derivative{}, fmt.Errorf("%w: JacobianRows is %d", ErrInput, rows)
	case entries != nil:
		if err := checkPattern("JacobianPattern", entries, rows, n); err != nil {
			return derivative{}, err
		}
	case rows > maxDenseEntries/(n+1):
		return derivative{}, fmt.Errorf("%w: a Jacobian of %d × %d needs a JacobianPattern", ErrInput, rows, n)
	default:
		for k := range rows * n {
			entries = append(entries, Entry{Row: k / n, Col: k % n})
		}
	}
	matrix, slots := sparse.Compress(rows, n, entries)
	return derivative{matrix, slots, make([]float64, len(entries))}, nil
}

func checkPattern(name string, entries []Entry, rows, cols int) error {
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return fmt.Errorf("%w: %s[%d] = (%d, %d) is outside a %d × %d matrix", ErrInput, name, k, e.Row, e.Col, rows, cols)
		}
	}
	return nil
}

// evaluate calls fill, and leaves the matrix alone until assemble.
func (d *derivative) evaluate(fill func(values, x []float64) error, x []float64) error {
	if fill == nil {
		return nil
	}
	if err := fill(d.given, x); err != nil {
		return err
	}
	if !allFinite(d.given) {
		return errNotFinite
	}
	return nil
}

func (d *derivative) assemble() {
	clear(d.Values)
	for k, slot := range d.slots {
		d.Values[slot] += d.given[k]
	}
}

// model is the quadratic gᵀs + ½ sᵀ(H + JᵀJ)s on lower ≤ s ≤ upper, in the scaled
// step s = D(x⁺ − x).
type model struct {
	hessian, jacobian      derivative
	gradient, lower, upper []float64
	scale                  []float64 // the diagonal of D
	inverse                []float64 // and of D⁻¹
	rows                   []float64 // holds J s
	scaled                 bool      // D is not the identity
	version                int       // counts the changes of the matrix
	saved                  []float64
}

func newModel(p *Problem, n int) (*model, error) {
	hessian, err := newHessian(p, n)
	if err != nil {
		return nil, err
	}
	jacobian, err := newJacobian(p, n)
	if err != nil {
		return nil, err
	}
	m := &model{hessian: hessian, jacobian: jacobian, rows: make([]float64, jacobian.Rows)}
	allocate(n, &m.gradient, &m.lower, &m.upper, &m.scale, &m.inverse)
	return m, nil
}

func allocate(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = make([]float64, n)
	}
}

// multiply sets dst = (H + JᵀJ)s.
func (m *model) multiply(dst, s []float64) {
	m.hessian.MulSym(dst, s)
	m.jacobian.MulVec(m.rows, s)
	m.jacobian.AddMulTrans(dst, 1, m.rows)
}

// build assembles and scales the derivatives last evaluated, after updating D if asked.
func (m *model) build(gradient []float64, rescale bool) {
	m.version++
	m.hessian.assemble()
	m.jacobian.assemble()
	if rescale {
		m.rescale()
	}
	if m.scaled {
		m.applyScale()
	}
	floats.MulTo(m.gradient, gradient, m.inverse)
}

// save keeps the quadratic for restore.
func (m *model) save() {
	m.saved = append(append(append(m.saved[:0], m.gradient...), m.hessian.Values...), m.jacobian.Values...)
}

func (m *model) restore() {
	m.version++
	rest := m.saved[copy(m.gradient, m.saved):]
	copy(m.jacobian.Values, rest[copy(m.hessian.Values, rest):])
}

// sensitivity returns Σ xᵢ²|∂²f/∂xᵢ²|, the size of the terms that cancel in f near x.
func (m *model) sensitivity(x []float64) (sum float64) {
	for i, scale := range m.scale {
		s := x[i] * scale
		sum += s * s * math.Abs(m.hessian.Values[m.hessian.Start[i+1]-1])
	}
	for p, j := range m.jacobian.Index {
		s := x[j] * m.scale[j] * m.jacobian.Values[p]
		sum += s * s
	}
	return sum
}
