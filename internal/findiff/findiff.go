package findiff

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// firstStep is the longest step of an extrapolation.
	firstStep = 1e-2
	// shrink is the ratio of one pair of steps to the next. It is no power of two,
	// so that rounding errors do not repeat.
	shrink = 0.23
	// retreat is that ratio after a step to where the function is undefined.
	retreat = 0.02
	// maxRetreats stops before round-off spoils the steps; one side may do better.
	maxRetreats = 3
	// maxPairs reaches steps of 1e-15 times the first.
	maxPairs = 24
)

// Func writes F(x).
type Func func(values, x []float64) error

// Domain says where a function may be evaluated.
type Domain struct {
	// Lower and Upper use ±Inf for no bound.
	Lower, Upper []float64
	// Scales holds the inverse of each variable's typical size. Nil or zero means 1.
	Scales []float64
	// Brief starts the steps a thousand times shorter, for a second opinion on a
	// function with fine features.
	Brief bool
}

func (d *Domain) typical(j int) float64 {
	if d.Scales != nil && d.Scales[j] > 0 {
		return 1 / d.Scales[j]
	}
	return 1
}

// Differ estimates the entries of one sparse Jacobian as exactly as it can, at one point.
type Differ struct {
	// Values holds the derivatives in the order of the pattern. A variable whose
	// bounds leave no room has zeros, and an entry that has no estimate is NaN.
	Values []float64
	// Errors holds an estimate of each value's error.
	Errors []float64
	// Evaluations counts the calls of the function.
	Evaluations int

	f Func
	structure

	x, base, shifted []float64
	probes           []probe // of the group in progress
	estimates        []estimate
}

// structure is a pattern by columns.
type structure struct {
	columns *sparse.Matrix // the transposed pattern
	place   []int32        // in the pattern, of each entry of columns
	groups  [][]int32
}

// probe moves one variable.
type probe struct {
	variable int
	step     float64         // signed, of the first point of the current pair
	partner  float64         // the second point is at partner·step
	offsets  [window]float64 // latest first
	open     int             // entries still being refined
}

// New prepares for a function with the given Jacobian pattern, whose entries are
// distinct and in range.
func New(f Func, rows, cols int, pattern []sparse.Entry) *Differ {
	transposed := make([]sparse.Entry, len(pattern))
	for k, e := range pattern {
		transposed[k] = sparse.Entry{Row: e.Col, Col: e.Row}
	}
	columns, slots := sparse.Compress(cols, rows, transposed)
	hasRows := func(j int) bool { return columns.Start[j] < columns.Start[j+1] }
	d := &Differ{
		Values: make([]float64, len(pattern)), Errors: make([]float64, len(pattern)),
		f: f, structure: structure{columns, make([]int32, len(pattern)), Colour(columns, hasRows)},
		x: make([]float64, cols), base: make([]float64, rows), shifted: make([]float64, rows),
	}
	for k, slot := range slots {
		d.place[slot] = int32(k)
	}
	return d
}

// Groups returns the number of sets of variables that are moved together.
func (d *Differ) Groups() int { return len(d.groups) }

// Differentiate fills Values and Errors at x, which lies in the domain. It shortens the steps
// until the estimates agree, which mostly takes four to eight evaluations for each group.
//
// An error is the context's, or the function's where no step avoids it.
func (d *Differ) Differentiate(ctx context.Context, x []float64, domain *Domain) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	copy(d.x, x)
	d.Evaluations++
	if err := d.f(d.base, d.x); err != nil {
		return err
	}
	clear(d.Values)
	clear(d.Errors)
	for _, group := range d.groups {
		if err := d.differentiateGroup(ctx, x, domain, group); err != nil {
			return err
		}
	}
	return nil
}

// differentiateGroup tries both sides of x, then each side alone: a function
// can end at x with no bound to say so.
func (d *Differ) differentiateGroup(ctx context.Context, x []float64, domain *Domain, group []int32) error {
	var failure error
	for _, side := range [...]float64{0, 1, -1} {
		d.plan(x, domain, group, side)
		failure = d.sample(ctx, x)
		if err := ctx.Err(); err != nil {
			return err
		}
		if d.collect() {
			return nil
		}
	}
	if len(group) == 1 {
		return failure
	}
	for k := range group {
		if err := d.differentiateGroup(ctx, x, domain, group[k:k+1]); err != nil {
			return err
		}
	}
	return nil
}

// plan chooses the first steps. side is the direction to prefer, or 0 for both.
func (d *Differ) plan(x []float64, domain *Domain, group []int32, side float64) {
	d.probes, d.estimates = d.probes[:0], d.estimates[:0]
	for _, j := range group {
		below, above, typical := x[j]-domain.Lower[j], domain.Upper[j]-x[j], domain.typical(int(j))
		if !(below+above > 64*vec.Epsilon*math.Abs(x[j])) {
			continue
		}
		step := firstStep
		if domain.Brief {
			step /= 1000
		}
		step *= max(math.Abs(x[j]), typical)
		p := probe{variable: int(j), step: step, partner: -1}
		if side != 0 || min(below, above) < step {
			// Half the room keeps clear of a pole on the far bound.
			p.step, p.partner = min(step, above/2), math.Sqrt(shrink)
			if backward := min(step, below/2); backward > p.step && side == 0 || backward > 0 && side < 0 || p.step == 0 {
				p.step = -backward
			}
		}
		rows, _ := d.columns.Row(int(j))
		for k, row := range rows {
			d.estimates = append(d.estimates, estimate{
				probe: int32(len(d.probes)), row: row, place: d.place[int(d.columns.Start[j])+k],
				value: math.NaN(), doubt: math.Inf(1),
			})
		}
		p.open = len(rows)
		d.probes = append(d.probes, p)
	}
}

// sample evaluates at pairs of ever shorter steps until every estimate is closed.
// It returns the function's latest error.
func (d *Differ) sample(ctx context.Context, x []float64) (failure error) {
	defer func() {
		for _, p := range d.probes {
			d.x[p.variable] = x[p.variable]
		}
	}()
	for pair, retreats := 0, 0; pair < maxPairs && retreats <= maxRetreats && ctx.Err() == nil; pair++ {
		factor := shrink
		for _, second := range [...]bool{false, true} {
			if !d.move(x, second) {
				return failure
			}
			d.Evaluations++
			if err := d.f(d.shifted, d.x); err != nil {
				failure = err
				vec.Fill(d.shifted, math.NaN())
			}
			if !d.absorb(x) {
				factor, retreats = retreat, retreats+1
				break
			}
		}
		for k := range d.probes {
			d.probes[k].step *= factor
		}
	}
	return failure
}

// move shifts the variables that have open estimates, and reports whether any has.
func (d *Differ) move(x []float64, second bool) (moved bool) {
	for k := range d.probes {
		p := &d.probes[k]
		at, step := x[p.variable], p.step
		if second {
			step *= p.partner
		}
		if math.Abs(step) <= 4*vec.Epsilon*math.Abs(at) || math.Abs(step) < 1e-30 {
			p.open = 0
		}
		if d.x[p.variable] = at; p.open > 0 {
			d.x[p.variable], moved = at+step, true
			copy(p.offsets[1:], p.offsets[:])
			p.offsets[0] = d.x[p.variable] - at // what is left after rounding
		}
	}
	return moved
}

// absorb passes the latest values to the open estimates, and reports whether all
// were defined.
func (d *Differ) absorb(x []float64) (defined bool) {
	defined = true
	for k := range d.estimates {
		e := &d.estimates[k]
		p := &d.probes[e.probe]
		if e.closed || p.open == 0 {
			continue
		}
		if !e.add(p.offsets[0], d.shifted[e.row]-d.base[e.row]) {
			defined = false
		} else {
			e.refine(&p.offsets, d.base[e.row], x[p.variable])
		}
		if e.closed {
			p.open--
		}
	}
	return defined
}

// collect copies out the estimates, and reports whether each has a value.
func (d *Differ) collect() (complete bool) {
	complete = true
	for _, e := range d.estimates {
		d.Values[e.place], d.Errors[e.place] = e.tidy()
		complete = complete && vec.Finite(e.value)
	}
	return complete
}
