package check

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// column differentiates a function of all variables by one of them at a time.
type column struct {
	*findiff.Differ
	second    *findiff.Differ // with shorter steps
	hasSecond bool

	checker  *Checker
	x        []float64
	variable int
}

func (c *Checker) newColumn(rows int, f findiff.Func) *column {
	d := &column{checker: c, x: slices.Clone(c.X)}
	along := func(values, t []float64) error {
		d.x[d.variable] = t[0]
		return f(values, d.x)
	}
	pattern := sparse.Dense(rows, 1, false)
	d.Differ, d.second = findiff.New(along, rows, 1, pattern), findiff.New(along, rows, 1, pattern)
	return d
}

// differentiate reports false for a variable that its bounds hold fixed.
func (d *column) differentiate(j int) (bool, error) {
	c, p := d.checker, d.checker.Problem
	if p.Upper[j]-p.Lower[j] <= heldFixed*math.Abs(c.X[j]) {
		return false, nil
	}
	d.variable, d.hasSecond = j, false
	err := d.estimate(d.Differ, false)
	return err == nil, err
}

func (d *column) estimate(differ *findiff.Differ, brief bool) error {
	c, p, j := d.checker, d.checker.Problem, d.variable
	domain := findiff.Domain{Lower: p.Lower[j:], Upper: p.Upper[j:], Brief: brief}
	if p.VariableScales != nil {
		domain.Scales = p.VariableScales[j:]
	}
	err := differ.Differentiate(c.ctx, c.X[j:j+1], &domain)
	d.x[j] = c.X[j]
	return err
}

// disagrees reports whether given is too far from the estimate in row i. Long
// steps can agree by chance on a function that oscillates, so short ones may acquit it.
func (d *column) disagrees(i int, given, floor float64) bool {
	allowed := 1e-5*max(math.Abs(given), math.Abs(d.Values[i])) + 100*d.Errors[i] + floor
	if !(math.Abs(given-d.Values[i]) > allowed) {
		return false
	}
	d.hasSecond = d.hasSecond || d.estimate(d.second, true) == nil
	return !d.hasSecond || !(math.Abs(given-d.second.Values[i]) <= allowed)
}
