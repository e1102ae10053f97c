package filter

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp/standard"
)

// converging is the KKT error below which a run gets twice its budget.
const converging = 1e-3

// budget counts the factorisations of one turn of a run.
type budget struct {
	form        *standard.Form
	limit, base int
}

func (b *budget) begin(form *standard.Form, limit int) {
	b.form, b.limit = form, limit
	_, b.base = form.Work()
}

// spend counts factorisations that were made apart from the form's.
func (b *budget) spend(factorizations int) { b.base -= factorizations }

func (b *budget) left(kktError float64) int {
	if b.limit == 0 {
		return math.MaxInt
	}
	_, made := b.form.Work()
	if kktError < converging {
		made -= b.limit
	}
	return b.limit - (made - b.base)
}
