package check

import "github.com/trilha-nlp/trilha/internal/sparse"

// hessianCheck compares the Hessian of one weighted sum of the functions.
type hessianCheck struct {
	*Checker
	differences *column
	weight      float64
	y           []float64
	factors     []float64 // y, where it is not zero
}

// checkSecond takes the objective alone, then a random sum of all constraints.
func (c *Checker) checkSecond() error {
	if c.Problem.HessianPattern == nil {
		return nil
	}
	m := len(c.c)
	h := &hessianCheck{Checker: c, y: make([]float64, m), factors: c.randomFactors()}
	h.differences = c.newColumn(len(c.X), func(gradient, x []float64) error {
		_, err := c.Problem.LagrangianGradient(gradient, c.c, x, h.weight, h.y)
		return err
	})
	if err := h.checkSum(objectiveWeight, 0); err != nil || m == 0 {
		return err
	}
	return h.checkSum(0, m)
}

// choose sums weight·f and the constraints from first to before last, and returns
// the given Hessian of that sum, with both triangles.
func (h *hessianCheck) choose(weight float64, first, last int) (*sparse.Matrix, error) {
	p := h.Problem
	h.weight = weight
	clear(h.y)
	copy(h.y[first:last], h.factors[first:last])
	values := make([]float64, len(p.HessianPattern))
	err := h.linearize(h.X)
	if err == nil && p.Hessian != nil && len(values) > 0 {
		err = p.SecondDerivatives(values, h.X, weight, h.y)
	}
	return byColumns(len(h.X), len(h.X), p.HessianPattern, values, true), err
}

// compare judges entry (i, j) against the column at hand, which is j's.
func (h *hessianCheck) compare(hessian *sparse.Matrix, i, j int) (found Mismatch, wrong bool) {
	given, listed := lookUp(hessian, j, i)
	found = Mismatch{Field: fieldFor("Hessian", listed), Constraint: -1, Variable: i, Second: j, Given: given, Estimate: h.differences.Values[i]}
	return found, (!listed || h.Problem.Hessian != nil) && h.differences.disagrees(i, given, h.floor)
}

func (h *hessianCheck) checkSum(weight float64, rows int) error {
	hessian, err := h.choose(weight, 0, rows)
	if err != nil {
		return err
	}
	var found []Mismatch
	for j := range h.X {
		moved, err := h.differences.differentiate(j)
		if err != nil {
			return err
		}
		for i := j; i < len(h.X) && moved; i++ {
			if mismatch, wrong := h.compare(hessian, i, j); wrong && len(found) < maxMismatches {
				found = append(found, mismatch)
			} else if wrong {
				h.Count++
			}
		}
	}
	for _, mismatch := range found {
		factor := weight
		if rows > 0 {
			if mismatch, err = h.blame(mismatch); err != nil {
				return err
			}
			factor = h.factors[mismatch.Constraint]
		}
		mismatch.Given, mismatch.Estimate = mismatch.Given/factor, mismatch.Estimate/factor
		h.report(mismatch)
	}
	return nil
}

// blame finds by bisection a constraint that has a share in a mismatch of the sum.
func (h *hessianCheck) blame(sum Mismatch) (Mismatch, error) {
	first, last := 0, len(h.y)
	for {
		middle := (first + last + 1) / 2
		hessian, err := h.choose(0, first, middle)
		if err == nil {
			_, err = h.differences.differentiate(sum.Second)
		}
		found, wrong := h.compare(hessian, sum.Variable, sum.Second)
		switch {
		case err != nil || last-first == 1:
			found.Constraint = first
			return found, err
		case wrong:
			last = middle
		default:
			first = middle
		}
	}
}
