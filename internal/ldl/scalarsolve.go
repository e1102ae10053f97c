package ldl

import "github.com/trilha-nlp/trilha/internal/crew"

// forward puts b in s.x, and applies L⁻¹ and then D⁻¹ of these columns.
func (s *scalar) forward(b []float64) {
	s.matrix = b
	crew.Run(s.crew, s, (*scalar).gatherPart, crew.Parts(len(b)))
	clear(s.x[len(b):])
	crew.Run(s.crew, s, (*scalar).forwardBranch, len(s.branches))
	s.ghostRows.collect(s.x)
	s.forwardOver(&s.trunk)
}

// backward applies L⁻ᵀ of these columns, and puts s.x in b.
func (s *scalar) backward(b []float64) {
	s.backwardOver(&s.trunk)
	s.ghostRows.mirror(s.x)
	crew.Run(s.crew, s, (*scalar).backwardBranch, len(s.branches))
	crew.Run(s.crew, s, (*scalar).returnPart, crew.Parts(len(b)))
}

func (s *scalar) gatherPart(part, _ int) {
	from, to := crew.Range(len(s.vertex), part)
	gather(s.x[from:], s.matrix, s.vertex[from:to])
}

func (s *scalar) returnPart(part, _ int) {
	from, to := crew.Range(len(s.column), part)
	gather(s.matrix[from:], s.x, s.column[from:to])
}

func (s *scalar) forwardBranch(k, _ int)  { s.forwardOver(&s.branches[k]) }
func (s *scalar) backwardBranch(k, _ int) { s.backwardOver(&s.branches[k]) }

func (s *scalar) forwardOver(t *stretch) {
	x, rows, values, at, own := s.x, s.rows, s.values[:len(s.rows)], t.from.value, t.from.column
	for _, st := range s.steps[t.from.step:t.to.step] {
		height, xv := int(st.height), x[own]
		if !st.pair {
			x[own] = xv * values[at]
			end := at + 1 + height
			for at++; at < end; at++ {
				x[rows[at]] -= values[at] * xv
			}
			own++
			continue
		}
		second, xm := at+height+2, x[own+1]
		x[own], x[own+1] = block{values[at], values[at+1], values[second]}.times(xv, xm)
		under := rows[second+1:][:height]
		left, right := values[at+2:][:len(under)], values[second+1:][:len(under)]
		for q, row := range under {
			x[row] -= left[q]*xv + right[q]*xm
		}
		at, own = second+height+1, own+2
	}
}

// backwardOver takes the term of the nearest row last, since that row was found last.
func (s *scalar) backwardOver(t *stretch) {
	x, rows, values, at, own := s.x, s.rows, s.values[:len(s.rows)], t.to.value-1, t.to.column-1
	steps := s.steps[t.from.step:t.to.step]
	for k := len(steps) - 1; k >= 0; k-- {
		height, sum := int(steps[k].height), x[own]
		diagonal := at - height
		if !steps[k].pair {
			for ; at > diagonal; at-- {
				sum -= values[at] * x[rows[at]]
			}
			x[own], at, own = sum, diagonal-1, own-1
			continue
		}
		under, other := rows[diagonal+1:][:height], x[own-1]
		left, right := values[diagonal-height:][:len(under)], values[diagonal+1:][:len(under)]
		for q := len(under) - 1; q >= 0; q-- {
			xr := x[under[q]]
			sum -= right[q] * xr
			other -= left[q] * xr
		}
		x[own], x[own-1], at, own = sum, other, diagonal-height-3, own-2
	}
}
