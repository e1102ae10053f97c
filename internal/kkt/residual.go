package kkt

import (
	"math"
	"sort"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// terms holds the largest term in each block of equations.
type terms struct{ top, bottom float64 }

// product is the work on one residual. A large matrix is cut into two sets of rows, and
// the later one keeps apart what it subtracts from the earlier.
type product struct {
	r, b, z []float64
	cut     int
	spill   []float64
	largest [2]terms
}

// residual sets r = b − K z. r may be b.
func (k *matrix) residual(r, b, z []float64) terms {
	job := &k.product
	job.r, job.b, job.z = r, b, z
	if crew.Parts(k.Rows) == 1 {
		return k.subtractRows(r, 0, k.Rows)
	}
	job.cut = sort.Search(k.Rows, func(i int) bool { return int(k.Start[i]) >= len(k.Index)/2 })
	job.spill = vec.Resize(job.spill, k.Rows)
	crew.Run(k.crew, k, (*matrix).subtractHalf, 2)
	floats.Add(r[:job.cut], job.spill[:job.cut])
	copy(r[job.cut:], job.spill[job.cut:])
	return terms{max(job.largest[0].top, job.largest[1].top), max(job.largest[0].bottom, job.largest[1].bottom)}
}

func (k *matrix) subtractHalf(half, _ int) {
	job := &k.product
	if half == 0 {
		job.largest[0] = k.subtractRows(job.r, 0, job.cut)
		return
	}
	clear(job.spill[:job.cut])
	job.largest[1] = k.subtractRows(job.spill, job.cut, k.Rows)
}

// subtractRows sets those rows of r, and takes the rows' mirror images off the rows above them.
func (k *matrix) subtractRows(r []float64, from, to int) terms {
	n := min(max(k.variables, from), to)
	own, mirrored := k.subtractBlock(r, from, n)
	bottom, transposed := k.subtractBlock(r, n, to)
	return terms{max(own, mirrored, transposed), bottom}
}

// subtractBlock returns the largest terms of its rows, and of their mirror images.
func (k *matrix) subtractBlock(r []float64, from, to int) (own, mirrored float64) {
	index, values, b, z := k.Index, k.Values[:len(k.Index)], k.product.b, k.product.z[:len(r)]
	at := int(k.Start[from])
	for i := from; i < to; i++ {
		zi, ri := z[i], b[i]
		for last := int(k.Start[i+1]) - 1; at < last; at++ {
			j := index[at]
			along, across := values[at]*z[j], values[at]*zi
			ri -= along
			r[j] -= across
			if math.Abs(along) > own {
				own = math.Abs(along)
			}
			if math.Abs(across) > mirrored {
				mirrored = math.Abs(across)
			}
		}
		term := values[at] * zi
		if r[i] = ri - term; math.Abs(term) > own {
			own = math.Abs(term)
		}
		at++
	}
	return own, mirrored
}
