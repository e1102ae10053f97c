package original

// noiseBand times its standard deviation bounds what noise does to a value, with room for a low estimate.
const noiseBand = 5

// Differenced says which first derivatives are finite differences.
type Differenced struct{ Gradient, Jacobian bool }

// Any reports whether one of them is.
func (d Differenced) Any() bool { return d.Gradient || d.Jacobian }

// Noise holds standard deviations near the latest point. The zero value stands for functions
// whose derivatives are given: their noise is not measured.
type Noise struct {
	Objective float64
	Rows      []float64
}

// OfObjective returns the change of f that noise can explain.
func (n *Noise) OfObjective() float64 { return noiseBand * n.Objective }

// OfRow returns the change of row i that noise can explain.
func (n *Noise) OfRow(i int) float64 {
	if n.Rows == nil {
		return 0
	}
	return noiseBand * n.Rows[i]
}
