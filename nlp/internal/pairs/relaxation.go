package pairs

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// Relaxation puts a price or a limit on the product of each pair's distances, in their sizes. A row
// that is a partner becomes c(x) − s = 0 with a slack s for each side. Slacks follow the problem's
// variables, and products its rows.
type Relaxation struct {
	*Problem
	// Price weighs the sum of the products in the objective.
	Price    float64
	slacks   []slack
	products []product
}

type slack struct {
	row  int
	side float64 // the sign of its values
}

// product is weight·x[partner]·(x[variable] − bound).
type product struct {
	partner, variable int
	bound, weight     float64
	pair              Pair
}

// Relax needs the sizes of the items.
func (p *Problem) Relax(sizes []float64, price float64) *Relaxation {
	r := &Relaxation{Problem: p, Price: price}
	for _, pair := range p.Pairs {
		c, x := pair.Partner, pair.Variable
		for _, side := range [...]struct{ sign, room, bound float64 }{{1, p.Upper[c], p.Lower[x]}, {-1, p.Lower[c], p.Upper[x]}} {
			if side.room == 0 || math.IsInf(side.bound, 0) {
				continue
			}
			partner := c
			if c >= p.Variables {
				partner, r.slacks = p.Variables+len(r.slacks), append(r.slacks, slack{c - p.Variables, side.sign})
			}
			r.products = append(r.products, product{partner, x, side.bound, 1 / (sizes[c] * sizes[x]), pair})
		}
	}
	return r
}

func (r *Relaxation) rows() int { return len(r.Lower) - r.Variables }

// Bounds returns those of the variables and of the rows.
func (r *Relaxation) Bounds(limit float64) (variables, rows Box) {
	n := r.Variables
	variables = Box{slices.Clone(r.Lower[:n]), slices.Clone(r.Upper[:n])}
	rows = Box{slices.Clone(r.Lower[n:]), slices.Clone(r.Upper[n:])}
	for _, pair := range r.Pairs {
		if i := pair.Partner - n; i >= 0 {
			rows.Lower[i], rows.Upper[i] = 0, 0
		}
	}
	for _, s := range r.slacks {
		lower, upper := 0.0, r.Upper[n+s.row]
		if s.side < 0 {
			lower, upper = r.Lower[n+s.row], 0
		}
		variables.Lower, variables.Upper = append(variables.Lower, lower), append(variables.Upper, upper)
	}
	for range r.products {
		rows.Lower, rows.Upper = append(rows.Lower, math.Inf(-1)), append(rows.Upper, limit)
	}
	return variables, rows
}

// Start returns the variables at a point, with the slacks that fit it best.
func (r *Relaxation) Start(values []float64) []float64 {
	x := slices.Clone(values[:r.Variables])
	for _, s := range r.slacks {
		x = append(x, s.side*max(s.side*values[r.Variables+s.row], 0))
	}
	return x
}

// Origins returns the row that each slack belongs to, and the partner of each product.
func (r *Relaxation) Origins() (slackRows, partners []int) {
	for _, s := range r.slacks {
		slackRows = append(slackRows, s.row)
	}
	for _, p := range r.products {
		partners = append(partners, p.pair.Partner)
	}
	return slackRows, partners
}

// Constraints completes c, which holds the problem's own rows.
func (r *Relaxation) Constraints(c, x []float64) {
	for k, s := range r.slacks {
		c[s.row] -= x[r.Variables+k]
	}
	for k, p := range r.products {
		c[r.rows()+k] = p.weight * x[p.partner] * (x[p.variable] - p.bound)
	}
}

// OwnRows takes the slacks out of c again.
func (r *Relaxation) OwnRows(c, x []float64) []float64 {
	c = slices.Clone(c[:r.rows()])
	for k, s := range r.slacks {
		c[s.row] += x[r.Variables+k]
	}
	return c
}

// Patterns returns the entries that the Jacobian and the Hessian gain.
func (r *Relaxation) Patterns() (jacobian, hessian []sparse.Entry) {
	for k, s := range r.slacks {
		jacobian = append(jacobian, sparse.Entry{Row: s.row, Col: r.Variables + k})
	}
	for k, p := range r.products {
		jacobian = append(jacobian, sparse.Entry{Row: r.rows() + k, Col: p.partner}, sparse.Entry{Row: r.rows() + k, Col: p.variable})
		hessian = append(hessian, sparse.Entry{Row: p.partner, Col: p.variable})
	}
	return jacobian, hessian
}

// Jacobian writes the added entries.
func (r *Relaxation) Jacobian(values, x []float64) {
	for k := range r.slacks {
		values[k] = -1
	}
	values = values[len(r.slacks):]
	for k, p := range r.products {
		values[2*k], values[2*k+1] = p.weight*(x[p.variable]-p.bound), p.weight*x[p.partner]
	}
}

// Hessian writes the added entries, given the multipliers of all rows.
func (r *Relaxation) Hessian(values []float64, weight float64, y []float64) {
	for k, p := range r.products {
		values[k] = p.weight * (y[r.rows()+k] + weight*r.Price)
	}
}

// Penalty returns the price of the products.
func (r *Relaxation) Penalty(x []float64) (total float64) {
	for _, p := range r.products {
		total += p.weight * x[p.partner] * (x[p.variable] - p.bound)
	}
	return r.Price * total
}

// AddPenaltyGradient adds that of Penalty.
func (r *Relaxation) AddPenaltyGradient(grad, x []float64) {
	for _, p := range r.products {
		grad[p.partner] += r.Price * p.weight * (x[p.variable] - p.bound)
		grad[p.variable] += r.Price * p.weight * x[p.partner]
	}
}
