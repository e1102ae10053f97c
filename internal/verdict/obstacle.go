package verdict

import (
	"fmt"

	"github.com/trilha-nlp/trilha/internal/original"
)

// Obstacle says in plain words which variable or row keeps Best from being a success.
// It is empty at a success.
func (j *Judge) Obstacle(variableName, rowName func(int) string) string {
	s, p := &j.Best, j.problem
	switch {
	case j.solved() || j.Rank == None:
		return ""
	case j.Rank == Unbounded:
		_, k := j.farthest(s)
		return fmt.Sprintf("variable %q runs off, and has reached %.3g", variableName(k), s.X[k])
	case j.Rank == NotFeasible:
		i := s.violated.index
		amount, _ := original.Violation(s.C[i], p.RowLower[i], p.RowUpper[i])
		return fmt.Sprintf("constraint %q is violated by %.3g", rowName(i), amount)
	case !s.Defined:
		return "the derivatives at this point were not yet computed, or are undefined"
	}
	at := s.unsettled
	if s.Backward.Complementarity > s.Backward.Stationarity {
		at = s.slack
	}
	if at.row {
		return fmt.Sprintf("constraint %q has the multiplier %.3g, but is not on its bound", rowName(at.index), s.Duals[at.index])
	}
	way := "falls"
	if at.rises {
		way = "rises"
	}
	if s.Signal <= lostBelow && s.Noise > 0 {
		return fmt.Sprintf("the slope in variable %q at %.6g is lost in a kink, or in the objective's noise of about %.1g", variableName(at.index), s.X[at.index], s.Noise)
	}
	return fmt.Sprintf("the objective may still improve if variable %q %s from %.6g", variableName(at.index), way, s.X[at.index])
}
