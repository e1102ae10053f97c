package nlp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// parametric is a convex problem with a chosen KKT point. With d = u − centre and π = exp(p − 1) − 1, it is
//
//	minimise ½ dᵀQd + quartic·Σ dⱼ⁴ + (slope + π·tilt)ᵀd  subject to bounds on u and on aᵢᵀd + ½ bendᵢ|d|² + π·shiftᵢ.
type parametric struct {
	centre, slope, tilt, lower, upper []float64
	curvature                         *mat.SymDense
	quartic                           float64
	rows                              []parametricRow
	change                            nlp.Change
}

type parametricRow struct {
	a                         []float64
	bend, shift, lower, upper float64
}

// The kinds before firstIrregular have a derivative.
var parametricKinds = []string{"regular", "linear", "presolved rows", "fixed variable", "weak bound", "weak row", "dependent rows", "linear with a face", "nearly singular", "quartic"}

const firstIrregular = 4

func newParametric(random *rand.Rand, kind string) *parametric {
	n := 3 + random.IntN(4)
	q := &parametric{centre: normals(random, n, 1), slope: make([]float64, n), tilt: normals(random, n, 1), curvature: mat.NewSymDense(n, nil)}
	q.lower, q.upper = slices.Clone(q.centre), slices.Clone(q.centre)
	floats.AddConst(-2, q.lower)
	floats.AddConst(3, q.upper)
	force := func() float64 { return 0.3 + random.Float64() }
	faint := func() float64 { return float64(random.IntN(2)) * math.Pow(10, -2-8*random.Float64()) }
	linear := kind == "linear" || kind == "linear with a face"
	// addRow makes aᵀd ≤ gap a row with the multiplier y.
	addRow := func(a []float64, gap, y float64, straight bool) {
		row := parametricRow{a: a, shift: random.NormFloat64(), lower: math.Inf(-1), upper: gap}
		if !straight && !linear {
			row.bend = random.Float64()
		} else if gap == 0 && y > 0.1 && random.IntN(2) == 0 {
			row.lower = 0
		}
		q.rows = append(q.rows, row)
		floats.AddScaled(q.slope, -y, a)
	}
	bounds, rows := random.IntN(2), random.IntN(n-2)
	switch kind {
	case "linear":
		rows = n - bounds
	case "nearly singular", "quartic":
		bounds, rows = 0, 0
	}
	for j := range bounds {
		q.lower[j], q.slope[j] = q.centre[j], force()
	}
	for range rows {
		addRow(normals(random, n, 1), 0, force(), random.IntN(2) == 0)
	}
	if random.IntN(2) == 0 {
		addRow(normals(random, n, 1), force(), 0, false)
	}
	rank, last := n+2, n-1
	gap, y := faint(), 0.0
	if random.IntN(2) == 0 {
		gap, y = y, gap
	}
	switch kind {
	case "presolved rows":
		single := make([]float64, n)
		single[last] = force()
		addRow(single, 0, force(), true)
	case "fixed variable":
		q.lower[last], q.upper[last] = q.centre[last], q.centre[last]
	case "weak bound":
		q.lower[last], q.slope[last] = q.centre[last]-gap, q.slope[last]+y
	case "weak row":
		addRow(normals(random, n, 1), gap, y, random.IntN(2) == 0)
	case "dependent rows":
		a := normals(random, n, 1)
		addRow(a, 0, force(), true)
		twin, factor := q.rows[len(q.rows)-1], float64(1+random.IntN(2))
		twin.a, twin.shift = floats.ScaleTo(make([]float64, n), factor, a), factor*twin.shift
		q.rows = append(q.rows, twin)
	case "nearly singular":
		rank = n - 1
		for j := range n {
			q.curvature.SetSym(j, j, gap+y)
		}
	case "quartic":
		rank = n - 1
	}
	for k := 0; k < rank && !linear; k++ {
		q.curvature.SymRankOne(q.curvature, 0.5, mat.NewVecDense(n, normals(random, n, 1)))
		if kind != "nearly singular" {
			q.quartic = 0.1
		}
	}
	q.change = randomChange(random, q.problem(naturalUnits(q), 0))
	q.change.Lower[last], q.change.Upper[last] = 0, 0 // differences cannot move a fixed variable
	if m := len(q.rows); kind == "dependent rows" && random.IntN(3) > 0 {
		for _, rates := range [][]float64{q.change.ConstraintLower, q.change.ConstraintUpper} {
			rates[m-2], rates[m-1] = 0, 0
		}
	}
	if kind == "linear with a face" && random.IntN(2) == 0 {
		q.change.Parameters[0] = 0
	}
	return q
}

// parametricUnits multiply the variables, the rows, the objective and the parameter. A negative one maximises.
type parametricUnits struct {
	x, c []float64
	f, p float64
}

func naturalUnits(q *parametric) parametricUnits {
	return parametricUnits{slices.Repeat([]float64{1}, len(q.centre)), slices.Repeat([]float64{1}, len(q.rows)), 1, 1}
}

func randomUnits(random *rand.Rand, q *parametric, decades float64) parametricUnits {
	u, draw := naturalUnits(q), func() float64 { return math.Pow(10, decades*(2*random.Float64()-1)) }
	for _, units := range [][]float64{u.x, u.c} {
		for k := range units {
			units[k] = draw()
		}
	}
	u.f, u.p = math.Copysign(draw(), random.Float64()-0.5), draw()
	return u
}

func elementwise(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// problem writes the problem in some units, after a move t along its change.
func (q *parametric) problem(u parametricUnits, t float64) *nlp.Problem {
	n := len(q.centre)
	p := &nlp.Problem{Start: slices.Clone(q.centre), Lower: slices.Clone(q.lower), Upper: slices.Clone(q.upper), Parameters: []float64{1}, Maximize: u.f < 0}
	for _, row := range q.rows {
		p.ConstraintLower, p.ConstraintUpper = append(p.ConstraintLower, row.lower), append(p.ConstraintUpper, row.upper)
		p.LinearConstraints = append(p.LinearConstraints, row.bend == 0)
	}
	floats.AddConst(0.5, p.Start)
	floats.Mul(p.Start, u.x)
	for _, data := range [][3][]float64{
		{p.Lower, q.change.Lower, u.x}, {p.Upper, q.change.Upper, u.x}, {p.Parameters, q.change.Parameters, {u.p}},
		{p.ConstraintLower, q.change.ConstraintLower, u.c}, {p.ConstraintUpper, q.change.ConstraintUpper, u.c},
	} {
		if t != 0 {
			floats.AddScaled(data[0], t, data[1])
		}
		floats.Mul(data[0], data[2])
	}
	at := func(x []float64) (d, curved []float64, pi float64) {
		d, curved = floats.DivTo(make([]float64, n), x, u.x), make([]float64, n)
		floats.Sub(d, q.centre)
		mat.NewVecDense(n, curved).MulVec(q.curvature, mat.NewVecDense(n, d))
		return d, curved, math.Tanh(p.Parameters[0]/u.p - 1)
	}
	p.QuadraticObjective = q.quartic == 0
	p.Func = func(x []float64) (f float64, _ error) {
		d, curved, pi := at(x)
		for j, dj := range d {
			f += dj * (curved[j]/2 + q.quartic*dj*dj*dj + q.slope[j] + pi*q.tilt[j])
		}
		return u.f * (1 + f), nil
	}
	p.Grad = func(g, x []float64) error {
		d, curved, pi := at(x)
		for j, dj := range d {
			g[j] = u.f * (curved[j] + 4*q.quartic*dj*dj*dj + q.slope[j] + pi*q.tilt[j]) / u.x[j]
		}
		return nil
	}
	p.Hessian = nlp.DenseHessian(func(h *mat.SymDense, x []float64, w float64, y []float64) error {
		d, _, _ := at(x)
		for j, dj := range d {
			own := w * u.f * 12 * q.quartic * dj * dj
			for i, row := range q.rows {
				own += y[i] * u.c[i] * row.bend
			}
			for k := j; k >= 0; k, own = k-1, 0 {
				h.SetSym(j, k, (own+w*u.f*q.curvature.At(j, k))/(u.x[j]*u.x[k]))
			}
		}
		return nil
	})
	if len(q.rows) == 0 {
		return p
	}
	p.Constraints = func(c, x []float64) error {
		d, _, pi := at(x)
		for i, row := range q.rows {
			c[i] = u.c[i] * (floats.Dot(row.a, d) + row.bend*floats.Dot(d, d)/2 + pi*row.shift)
		}
		return nil
	}
	p.Jacobian = func(v, x []float64) error {
		d, _, _ := at(x)
		for i, row := range q.rows {
			for j, dj := range d {
				v[i*n+j] = u.c[i] * (row.a[j] + row.bend*dj) / u.x[j]
			}
		}
		return nil
	}
	return p
}

// natural lists a solution or its rates in the natural units. It leaves out the multiplier of a fixed variable.
func (q *parametric) natural(u parametricUnits, f float64, x, c, duals, boundDuals []float64) []float64 {
	all := []float64{f / u.f}
	for j, unit := range u.x {
		if all = append(all, x[j]/unit); q.lower[j] < q.upper[j] {
			all = append(all, boundDuals[j]*unit/u.f)
		}
	}
	for i, unit := range u.c {
		all = append(all, c[i]/unit, duals[i]*unit/u.f)
	}
	return all
}

// predicts reports whether a slope leads from one solution to those of new solves on both sides, for some short step.
func (q *parametric) predicts(t *testing.T, slope []float64) bool {
	u, size := naturalUnits(q), max(1, floats.Norm(slope, math.Inf(1)))
	solve := func(step float64) []float64 {
		r, _ := nlp.Solve(t.Context(), q.problem(u, step), &nlp.Settings{Tolerance: 1e-13})
		return q.natural(u, r.Objective, r.X, r.Constraints, r.Duals, r.BoundDuals)
	}
	centre := solve(0)
	return slices.ContainsFunc([]float64{1e-5, 1e-3, 1e-7}, func(length float64) bool {
		return !slices.ContainsFunc([]float64{length / size, -length / size}, func(step float64) bool {
			return !(floats.Distance(solve(step), floats.AddScaledTo(make([]float64, len(slope)), centre, step, slope), math.Inf(1)) < 0.01*length)
		})
	})
}

// matchesInverse compares the rates of the variables with −Q⁻¹·tilt, for a quadratic on which nothing is active.
// Beyond a condition of 1e6, new solves are too rough to tell.
func (q *parametric) matchesInverse(rates []float64) bool {
	var want mat.VecDense
	if q.quartic > 0 || floats.Norm(q.slope, 1) > 0 || want.SolveVec(q.curvature, mat.NewVecDense(len(q.tilt), q.tilt)) != nil {
		return false
	}
	want.ScaleVec(-q.change.Parameters[0], &want)
	return floats.Distance(rates, want.RawVector().Data, 2) < 0.01*want.Norm(2)
}

// outcome solves in some units with the derivatives up to an order, and judges the sensitivity.
func (q *parametric) outcome(t *testing.T, u parametricUnits, order int) string {
	solver := solverFor(t, upTo(order, q.problem(u, 0)))
	if _, err := solver.Solve(t.Context(), nil); err != nil {
		return "unsolved"
	}
	s, err := solver.Sensitivity(t.Context(), nlp.Change{
		Parameters: []float64{q.change.Parameters[0] * u.p}, Lower: elementwise(q.change.Lower, u.x), Upper: elementwise(q.change.Upper, u.x),
		ConstraintLower: elementwise(q.change.ConstraintLower, u.c), ConstraintUpper: elementwise(q.change.ConstraintUpper, u.c),
	})
	switch {
	case err != nil || s.Degenerate:
		return "flagged"
	case q.predicts(t, q.natural(u, s.Objective, s.X, s.Constraints, s.Duals, s.BoundDuals)) || q.matchesInverse(floats.DivTo(s.X, s.X, u.x)):
		return "right"
	}
	return "wrong"
}

func TestEverySensitivityIsRightOrFlagged(t *testing.T) {
	for k, kind := range parametricKinds {
		count := map[string]int{}
		const seeds = 54
		for seed := range seeds {
			random := rand.New(rand.NewPCG(uint64(seed), uint64(k)))
			q := newParametric(random, kind)
			outcome := q.outcome(t, randomUnits(random, q, float64(seed/3%3*4)), seed%3)
			if count[outcome]++; outcome == "wrong" {
				t.Errorf("%s, seed %d: the sensitivity is wrong, and not flagged", kind, seed)
			}
		}
		if k < firstIrregular && count["right"] < seeds-2 {
			t.Errorf("%s: %v", kind, count)
		}
	}
}

func TestSensitivityToAParameterNearZero(t *testing.T) {
	for exponent := -30.0; exponent < 0; exponent += 0.25 {
		p := []float64{math.Pow(10, exponent)}
		problem := tiltedBowl(0, 1, 1)
		objective, gradient := problem.Func, problem.Grad
		problem.Parameters = p
		problem.Func = func(x []float64) (float64, error) { return objective([]float64{x[0] - p[0], x[1]}) }
		problem.Grad = func(g, x []float64) error { return gradient(g, []float64{x[0] - p[0], x[1]}) }
		solver := solverFor(t, problem)
		solvedBy(t, solver, nil)
		s, err := solver.Sensitivity(t.Context(), nlp.Change{Parameters: []float64{1}})
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, fmt.Sprint("the rates at ", p), s.X, []float64{1, 0}, 1e-6)
	}
}

func TestACancelledSensitivityLeavesNoFlag(t *testing.T) {
	change := nlp.Change{Parameters: []float64{1, 0}}
	for looks := int64(0); ; looks += 1 + looks/8 {
		solver, ctx := solverFor(t, upTo(1, hs71Functions())), &doneAfter{Context: t.Context()}
		solvedBy(t, solver, nil)
		ctx.left.Store(looks)
		_, first := solver.Sensitivity(ctx, change)
		if s, err := solver.Sensitivity(t.Context(), change); err != nil || s.Degenerate {
			t.Fatalf("after look %d: %+v, %v", looks, s, err)
		}
		if first == nil {
			return
		}
	}
}
