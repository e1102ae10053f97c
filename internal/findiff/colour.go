package findiff

import (
	"math"
	"math/bits"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// Colour splits the variables that move into groups in which no two share a row, so that
// one evaluation serves a whole group (Curtis, Powell and Reid). Row j of columns
// lists the rows of variable j. Each variable takes the first colour that its
// rows have not used.
func Colour(columns *sparse.Matrix, moves func(j int) bool) (groups [][]int32) {
	used := make([]colourSet, columns.Cols)
	taken := make([]uint64, columns.Rows/64+1) // the colours in the rows of j, as bits
	for j := range columns.Rows {
		if !moves(j) {
			continue
		}
		rows, _ := columns.Row(j)
		first := 0
		for _, i := range rows {
			first = max(first, used[i].full)
		}
		clear(taken[first : len(groups)/64+1])
		for _, i := range rows {
			for _, w := range used[i].words {
				taken[w.index] |= w.bits
			}
		}
		for taken[first] == math.MaxUint64 {
			first++
		}
		chosen := 64*first + bits.TrailingZeros64(^taken[first])
		if chosen == len(groups) {
			groups = append(groups, nil)
		}
		groups[chosen] = append(groups[chosen], int32(j))
		for _, i := range rows {
			used[i].add(chosen)
		}
	}
	return groups
}

// colourSet holds all colours under 64·full, and those of its words. A dense row that has no gaps
// then costs one word for each variable, and any other a 64th of its colours.
type colourSet struct {
	full  int
	words []colourWord // in ascending order
}

// colourWord has bit k set for the colour 64·index + k.
type colourWord struct {
	index int
	bits  uint64
}

func (s *colourSet) add(colour int) {
	k := len(s.words)
	for k > 0 && s.words[k-1].index >= colour/64 {
		k--
	}
	if k == len(s.words) || s.words[k].index != colour/64 {
		s.words = slices.Insert(s.words, k, colourWord{index: colour / 64})
	}
	s.words[k].bits |= 1 << (colour % 64)
	for len(s.words) > 0 && s.words[0] == (colourWord{s.full, math.MaxUint64}) {
		s.full, s.words = s.full+1, s.words[1:]
	}
}
