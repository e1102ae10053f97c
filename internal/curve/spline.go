package curve

import (
	"slices"
	"sort"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Spline is the natural cubic spline through a table. Its curvature is zero at
// both ends, so the straight lines that continue it keep it C².
type Spline struct {
	name   string
	pieces []Piece
}

// Piece is the polynomial Σ Coefs[k]·(x − Origin)ᵏ.
type Piece struct {
	Origin float64
	Coefs  [4]float64
}

// NewSpline takes two or more finite points with ascending x. If the spline
// overflows, it returns nil and the first row at which it does.
func NewSpline(name string, x, y []float64) (s *Spline, row int) {
	last := len(x) - 1
	chords := make([]float64, last)
	for i := range chords {
		if chords[i] = (y[i+1] - y[i]) / (x[i+1] - x[i]); !vec.Finite(chords[i]) || !vec.Finite(x[i+1]-x[i]) {
			return nil, i + 1
		}
	}
	halves := halfCurvatures(x, chords)
	pieces := make([]Piece, last+2)
	for i, chord := range chords {
		h := x[i+1] - x[i]
		coefs := [4]float64{y[i], chord - h*(2*halves[i]+halves[i+1])/3, halves[i], (halves[i+1] - halves[i]) / (3 * h)}
		if vec.FirstNotFinite(coefs[:]) >= 0 {
			return nil, i + 1
		}
		pieces[i+1] = Piece{x[i], coefs}
	}
	pieces[0] = Piece{x[0], [4]float64{y[0], pieces[1].Coefs[1]}}
	pieces[last+1] = Piece{x[last], [4]float64{y[last], chords[last-1] + (x[last]-x[last-1])*halves[last-1]/3}}
	return &Spline{name, pieces}, 0
}

// halfCurvatures solves hᵢ₋₁cᵢ₋₁ + 2(hᵢ₋₁ + hᵢ)cᵢ + hᵢcᵢ₊₁ = 3(chordᵢ − chordᵢ₋₁) for
// cᵢ = s″(xᵢ)/2. The diagonal dominates, so no pivoting is needed.
func halfCurvatures(x, chords []float64) []float64 {
	c, upper := make([]float64, len(x)), make([]float64, len(x))
	for i := 1; i < len(chords); i++ {
		left, right := x[i]-x[i-1], x[i+1]-x[i]
		pivot := 2*(left+right) - left*upper[i-1]
		upper[i], c[i] = right/pivot, (3*(chords[i]-chords[i-1])-left*c[i-1])/pivot
	}
	for i := len(chords) - 1; i > 0; i-- {
		c[i] -= upper[i] * c[i+1]
	}
	return c
}

// Pieces lists the polynomials from left to right. Each but the first begins at its Origin.
func (s *Spline) Pieces() []Piece { return slices.Clone(s.pieces) }

func (s *Spline) Name() string { return s.name }

// locate returns the coefficients that hold at x, and x from their origin.
func (s *Spline) locate(x float64) (c *[4]float64, t float64) {
	piece := &s.pieces[sort.Search(len(s.pieces)-1, func(i int) bool { return x < s.pieces[i+1].Origin })]
	return &piece.Coefs, x - piece.Origin
}

func (s *Spline) Value(x float64) float64 {
	c, t := s.locate(x)
	return c[0] + t*(c[1]+t*(c[2]+t*c[3]))
}

func (s *Spline) Derivatives(x float64) (first, second float64) {
	c, t := s.locate(x)
	return c[1] + t*(2*c[2]+3*c[3]*t), 2*c[2] + 6*c[3]*t
}
