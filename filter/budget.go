package filter

import "math"

const (
	// converging is the KKT error below which a run gets twice its budget.
	converging = 1e-3
	// A run that restores at length seldom succeeds, so those factorisations count more.
	restorationWeight = 4
)

// budget counts the factorisations of one turn of a run.
type budget struct{ limit, spent int }

func (b budget) left(kktError float64) int {
	switch {
	case b.limit == 0:
		return math.MaxInt
	case kktError < converging:
		return 2*b.limit - b.spent
	}
	return b.limit - b.spent
}
