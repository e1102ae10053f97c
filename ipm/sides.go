package ipm

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// sides lists the finite bounds by variable, each as distance = sign·(x[variable] − bound) > 0.
type sides struct {
	variable                   []int32
	sign, distance, dual, pull []float64
	cuts                       []int // the first side of each part of the variables
}

func (b *sides) collect(p *Program, x []float64, start *Start) {
	room := 2 * len(x)
	b.variable, b.sign = vec.Resize(b.variable, room), vec.Resize(b.sign, room)
	b.distance, b.dual, b.pull = vec.Resize(b.distance, room), vec.Resize(b.dual, room), vec.Resize(b.pull, room)
	count := 0
	add := func(j int, sign, distance float64, duals []float64) {
		dual, origin := start.Mu/distance, distance
		if duals != nil && duals[j] > dual {
			dual = duals[j]
		}
		if start.FromZero {
			origin -= sign * x[j]
		}
		b.variable[count], b.sign[count] = int32(j), sign
		b.distance[count], b.dual[count], b.pull[count] = distance, dual, 1/vec.Larger(origin, start.Reach)
		count++
	}
	for j, value := range x {
		if !math.IsInf(p.Lower[j], -1) {
			add(j, 1, value-p.Lower[j], start.LowerDuals)
		}
		if !math.IsInf(p.Upper[j], 1) {
			add(j, -1, p.Upper[j]-value, start.UpperDuals)
		}
	}
	b.variable, b.sign = b.variable[:count], b.sign[:count]
	b.distance, b.dual, b.pull = b.distance[:count], b.dual[:count], b.pull[:count]
	b.cuts = vec.Resize(b.cuts, crew.Parts(len(x))+1)
	for part := range b.cuts {
		first, _ := crew.Range(len(x), part)
		b.cuts[part], _ = slices.BinarySearch(b.variable, int32(first))
	}
}

// of returns the sides of one part of the variables.
func (b *sides) of(part int) (from, to int) { return b.cuts[part], b.cuts[part+1] }

func (b *sides) slice(from, to int) sides {
	n := to - from
	return sides{variable: b.variable[from:][:n], sign: b.sign[from:][:n], distance: b.distance[from:][:n], dual: b.dual[from:][:n], pull: b.pull[from:][:n]}
}

// sweep holds the arguments of a pass over the sides, which threads share by parts.
type sweep struct {
	d                       *direction
	products                []float64
	mu, primal, dual, share float64
	sum                     finding
}

// finding holds the sums or the extremes of one part.
type finding [4]float64

func (s *Stepper) sweep(pass func(s *Stepper, part, thread int), job sweep) []finding {
	s.job = job
	parts := len(s.sides.cuts) - 1
	crew.Run(s.system.kkt.Crew(), s, pass, parts)
	return s.found[:parts]
}
