package findiff

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// significant times its scatter tells a coefficient from noise.
	significant = 3
	// A slope is faint below faintFactor times its likely error, unless it has the share plainShare of its row's terms.
	faintFactor, plainShare = 30, 1e-4
)

// Entry is one derivative.
type Entry struct {
	// Value is NaN if no step gave one.
	Value float64
	// Scatter is the standard deviation that noise gives it, and Truncation its other error.
	Scatter, Truncation float64
	// Curvature is the second derivative in the same variable, where a stencil told it from noise.
	Curvature float64

	// bias is the forward difference less the value, and anchored the truncation, at the anchor.
	bias, anchored float64
	changes        [FourthOrder]float64 // of the function, at the stencil's offsets
	// taylor has the sizes of F′, F″/2, F‴/6 and F⁗/24, as far as they are known.
	taylor [FourthOrder]float64
}

// absorb turns the samples into Entries. travel is the distance from the last point, or 0.
func (a *Adaptive) absorb(scheme Scheme, travel float64) {
	for j := range a.stencils {
		s, size := &a.stencils[j], a.size(j)
		rows, places := a.column(j)
		if s.step == 0 {
			for _, place := range places {
				a.Entries[place] = Entry{}
			}
			continue
		}
		w := weightsOf(s.offsets[:scheme])
		for k, place := range places {
			e := &a.Entries[place]
			before, doubt := e.Value, 2*e.Scatter+e.Truncation
			e.learn(&w, a.Noise[rows[k]])
			if scheme == Forward && travel > 0 {
				// One point shows no curvature. The change of the slope since the last one stands in.
				change := math.Abs(e.Value-before) - doubt - 2*e.Scatter
				e.taylor[1] = vec.Larger(e.taylor[1], change/(2*travel*size))
			}
			e.Truncation = e.truncation(s.offsets[:scheme], size)
			e.tidy(scheme)
			e.bias, e.anchored = e.changes[0]/s.offsets[0]-e.Value, e.Truncation
		}
	}
	a.weighRows()
}

// learn takes the value and the coefficients from the samples. A good step leaves those above
// the curvature in the noise. Such a one keeps half its size, so that a short step grows again.
func (e *Entry) learn(w *weights, noise float64) {
	e.Value, e.Scatter, e.Curvature = w.apply(0, e), noise*w.gain[0], 0
	e.taylor[0] = math.Abs(e.Value)
	for order := 1; order < w.points; order++ {
		found, blur := w.apply(order, e), significant*noise*w.gain[order]
		switch told := math.Abs(found) > blur; {
		case told && order == 1:
			e.taylor[1], e.Curvature = math.Abs(found), 2*found
		case told:
			e.taylor[order] = math.Abs(found)
		case order == 1:
			e.taylor[1] = 0
		default:
			e.taylor[order] = min(e.taylor[order]/2, blur)
		}
	}
}

// truncation estimates the first term that the difference at these offsets leaves out.
func (e *Entry) truncation(t []float64, size float64) float64 {
	switch Scheme(len(t)) {
	case Forward:
		return e.taylor[1] * math.Abs(t[0])
	case FourthOrder:
		return fifth(&e.taylor, size) * math.Abs(t[0]*t[1]*t[2]*t[3])
	}
	return e.taylor[2] * math.Abs(t[0]*t[1])
}

// fifth extends the coefficients by one, as if they fell geometrically.
func fifth(taylor *[FourthOrder]float64, size float64) float64 {
	length := size
	if lower := taylor[1] + taylor[0]/size; lower > 0 {
		length = min(size, lower/taylor[2], math.Sqrt(lower/taylor[3]))
	}
	return max(taylor[3], taylor[2]/length) / length
}

// tidy rounds the value, or drops it, if that is within its error.
func (e *Entry) tidy(scheme Scheme) {
	size := math.Abs(e.Value)
	if size <= significant*e.Scatter && e.taylor[1] == 0 {
		// The function may well not depend on the variable, and noise would lead that astray.
		e.Value, e.Truncation = 0, e.Truncation+size
		return
	}
	allowed := min(1e-8*size, 10*e.Scatter+1e-12*size)
	if scheme == Forward {
		allowed = min(1e-6*size, 10*e.Scatter)
	}
	value, shift := shorten(e.Value, allowed)
	e.Value, e.Truncation = value, e.Truncation+shift
}

// DropFaint makes zero each slope that may be error alone, for a caller that goes by their
// logarithms. A forward difference of x² at 0 would tell of a huge variable, and noise of a tiny one.
func (a *Adaptive) DropFaint() {
	for j := range a.stencils {
		size := a.size(j)
		share := min(plainShare, faintFactor*math.Abs(a.stencils[j].step)/size)
		rows, places := a.column(j)
		for k, i := range rows {
			if e := &a.Entries[places[k]]; math.Abs(e.Value) <= max(faintFactor*e.Scatter, share*a.rows[i].terms/size) {
				e.Value, e.Truncation = 0, e.Truncation+math.Abs(e.Value)
			}
		}
	}
}
