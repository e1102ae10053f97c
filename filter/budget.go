package filter

import (
	"math"
)

const (
	// A run whose KKT error has been below converging gets twice its budget.
	converging = 1e-3
	// A run that restores at length seldom succeeds, so those factorisations count more.
	restorationWeight = 4
)

// budget counts the factorisations of one turn of a run.
type budget struct {
	limit, spent int
	doubled      bool
}

func (b *budget) note(kktError float64) { b.doubled = b.doubled || kktError < converging }

func (b *budget) left() int {
	switch {
	case b.limit == 0:
		return math.MaxInt
	case b.doubled:
		return 2*b.limit - b.spent
	}
	return b.limit - b.spent
}
