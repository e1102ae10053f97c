package findiff

import "github.com/trilha-nlp/trilha/internal/sparse"

// colour splits the variables into groups in which no two share a row, so that
// one evaluation serves a whole group (Curtis, Powell and Reid). Row j of columns
// lists the rows of variable j. Each variable takes the first colour that its
// rows have not used.
func colour(columns *sparse.Matrix) (groups [][]int32) {
	used := make([]colourSet, columns.Cols)
	var taken []int // taken[c] == j+1 when a row of j has colour c
	for j := range columns.Rows {
		rows, _ := columns.Row(j)
		if len(rows) == 0 {
			continue
		}
		chosen := 0
		for _, i := range rows {
			chosen = max(chosen, used[i].below)
			for _, c := range used[i].others {
				taken[c] = j + 1
			}
		}
		for chosen < len(groups) && taken[chosen] == j+1 {
			chosen++
		}
		if chosen == len(groups) {
			groups, taken = append(groups, nil), append(taken, 0)
		}
		groups[chosen] = append(groups[chosen], int32(j))
		for _, i := range rows {
			used[i].add(chosen)
		}
	}
	return groups
}

// colourSet holds all colours under below, and others. That keeps the cost of a
// dense row linear.
type colourSet struct {
	below  int
	others []int
}

func (s *colourSet) add(colour int) {
	if colour == s.below {
		s.below++
	} else {
		s.others = append(s.others, colour)
	}
}
