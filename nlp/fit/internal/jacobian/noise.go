package jacobian

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/noise"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// The spacings of a table, over the variables' magnitudes. The wide one is to catch the jumps
	// of an adaptive integrator, which is smooth between them.
	wideSpacing, narrowSpacing = 2e-4, 1e-12
	// A level above loud times the signal may be a narrow feature that the table stepped over.
	loud = 0.03
	// studiedRows limits the rows whose whole table of differences is formed.
	studiedRows = 5000
	// cramped is the share of a length below which a bend is suspect.
	cramped = 1e-4
	// Differences are rough if they miss a move of checkShare times their steps by the share rough.
	checkShare, rough = 0.62, 1e-3
)

// MeasureNoise estimates the noise of each row near the site. signal is the norm of a change
// of the weighted rows that is known to be no noise. The matrix is overwritten.
func (f *Function) MeasureNoise(at *Site, signal float64) error {
	f.measured = vec.Resize(f.measured, f.Rows)
	for j := range f.Columns {
		f.Columns[j].bend = 0 // it may have been noise
	}
	for spacing := wideSpacing; spacing >= narrowSpacing; spacing /= 100 {
		found, hidden, err := f.tabulate(at, spacing)
		switch {
		case isHalt(err):
			return err
		case found > loud*signal && spacing > 100*narrowSpacing:
			spacing = 200 * narrowSpacing
		case found > signal/loud:
			clear(f.measured) // a wall, such as a penalty where the model is undefined
			return nil
		case err == nil && hidden <= found:
			return nil
		}
	}
	return nil
}

// tabulate evaluates along a line through the site, and estimates the noise from that table.
func (f *Function) tabulate(at *Site, spacing float64) (found, hidden float64, err error) {
	clear(f.measured)
	direction, own := f.line(at.X, spacing)
	table, x := vec.Resize(f.values, noise.Points*f.Rows), make([]float64, f.Cols)
	for k := range noise.Points {
		values := table[k*f.Rows:][:f.Rows]
		if k == own {
			copy(values, at.Values)
			continue
		}
		for j, move := range direction {
			x[j] = vec.Clamp(at.X[j]+(noise.Offset(k)-noise.Offset(own))*move, f.spec.Lower[j], f.spec.Upper[j])
		}
		if err := f.spec.Evaluate(values, x); err != nil {
			return 0, 0, err
		}
	}
	found, hidden = f.estimate(table, at.Weights)
	return found, hidden, nil
}

// estimate sets each row's noise. It returns the weighted norm of the noise that it found, and of the
// bounds on that which the smooth part hides. Of many rows it studies only a sample. The rest get
// their highest difference, which is right on average.
func (f *Function) estimate(table, weights []float64) (found, hidden float64) {
	var highest, row [noise.Points]float64
	for k := range highest {
		var unit [noise.Points]float64
		unit[k] = 1
		highest[k] = noise.Difference(unit[:], 0)
	}
	stride := 1 + f.Rows/studiedRows
	for i := range f.measured {
		for k := range row {
			row[k] = table[k*f.Rows+i] - table[i]
		}
		if i%stride != 0 {
			f.measured[i] = math.Abs(floats.Dot(highest[:], row[:]))
			continue
		}
		level, finding := noise.Estimate(row)
		if f.measured[i] = level; finding == noise.TooFar {
			hidden += float64(stride) * square(weights[i]*level)
		} else {
			found += float64(stride) * square(weights[i]*level)
		}
	}
	return math.Sqrt(found), math.Sqrt(hidden)
}

// line returns a seeded direction, and the place of x in the table. That is the middle, since a
// search often stalls on a jump, unless a bound is in the way.
func (f *Function) line(x []float64, spacing float64) (direction []float64, own int) {
	direction, own = make([]float64, len(x)), noise.Points/2
	random := rand.New(rand.NewPCG(3, 4))
	for j := range x {
		below, above := x[j]-f.spec.Lower[j], f.spec.Upper[j]-x[j]
		move := min(spacing*cmp.Or(math.Abs(x[j]), f.Columns[j].Span(0))*(0.5+random.Float64()), max(below, above)/noise.Points)
		if min(below, above) < move*(noise.Points/2+1) {
			own = 0
		}
		if direction[j] = move; above < move*noise.Points && below > above {
			direction[j] = -move
		}
	}
	return direction, own
}

// Cramped reports central steps at x that have shrunk far, from a bend that may be unmeasured noise.
func (f *Function) Cramped(x []float64) bool {
	for j, c := range f.Columns {
		if 0 < c.bend && c.bend < cramped*c.Length(x[j]) {
			return true
		}
	}
	return false
}

// Rough reports that the differences at the site fail to predict a move as short as their own
// steps. That takes one evaluation, and shows noise long before a search would stall on it.
func (f *Function) Rough(at *Site) bool {
	if f.Exact() || len(f.groups) == 0 {
		return false
	}
	x, expected := slices.Clone(at.X), 0.0
	for j, c := range f.Columns {
		move := checkShare * c.taken
		if x[j]+move > f.spec.Upper[j] {
			move = -move
		}
		if c.Norm > 0 {
			x[j] = vec.Clamp(x[j]+move, f.spec.Lower[j], f.spec.Upper[j])
			expected += square(c.Norm * c.taken)
		}
	}
	values, miss := vec.Resize(f.workers[0].values[0], f.Rows), 0.0
	if expected == 0 || f.spec.Evaluate(values, x) != nil {
		return false
	}
	for i, w := range at.Weights {
		change := values[i] - at.Values[i]
		cols, row := f.Row(i)
		for k, j := range cols {
			change -= row[k] * (x[j] - at.X[j])
		}
		miss += square(w * change)
	}
	return miss > rough*rough*expected
}

// ForgetSizes drops what rough differences at the start told about the variables.
func (f *Function) ForgetSizes(start []float64) {
	for j, x := range start {
		f.Columns[j] = Column{Size: math.Abs(x)}
	}
}
