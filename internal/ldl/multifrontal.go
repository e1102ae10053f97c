package ldl

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/kernel"
)

// multifrontal is the factorisation of Duff and Reid, "The multifrontal solution of
// indefinite sparse symmetric linear equations": threshold pivoting within dense fronts,
// and pivots that fail it delayed to the parent.
type multifrontal struct {
	assembly
	source    []float64  // the values of the matrix
	place     []int32    // of each column in a right-hand side
	inherited []rowState // by place, what an earlier stage left; may be empty
	flat      []bool     // by matrix row: its own diagonal is to be avoided as a pivot
	variables int32
	rule      *pivotRule // if it is not nil, pivots are fixed
	kernels   kernel.Set

	results []frontResult
	inverse []inversePivot // by column
	mate    []int32        // the other column of a 2×2 pivot, or the column itself
	solver  frontSolver

	threads  int       // that the workers were scheduled for; 0 if they were not
	workers  []*worker // the first has the trunk of the tree, and the others its branches
	crew     *crew.Crew
	failedAt firstFailure

	ctx     context.Context // of the running factorisation
	options Options
}

// frontResult locates a front's share of L, and what it passes to its parent.
type frontResult struct {
	values, rows, stack    int
	worker                 int32
	order, pivots, delayed int32
	excess                 int32 // negative pivots less constraints eliminated, in the whole subtree
}

// reset fits the work space to a new assembly.
func (m *multifrontal) reset() {
	n := len(m.vertex)
	m.results = resize(m.results, len(m.nodes))
	m.inverse, m.mate = resize(m.inverse, n), resize(m.mate, n)
	m.solver.plan(m)
	m.threads = 0
}

// settle gives the workers their memory, and returns so many more values. They take the place
// of any factor that shares the space.
func (m *multifrontal) settle(space *[]float64, more int) []float64 {
	if threads := m.crew.Threads(); threads != m.threads {
		m.schedule(threads)
	}
	lines := func(n int) int { return (n + 7) &^ 7 } // each share starts on a cache line
	total := lines(more)
	for _, w := range m.workers {
		total += lines(w.room)
	}
	*space = resize(*space, total)
	at := lines(more)
	for _, w := range m.workers {
		w.values, at = (*space)[at:at:at+w.room], at+lines(w.room)
	}
	return (*space)[:more]
}

// factorize follows settle. It reports the failure that a single thread would have met first.
func (m *multifrontal) factorize(ctx context.Context, options Options) Status {
	m.ctx, m.options = ctx, options
	m.failedAt.Store(int32(len(m.nodes)))
	crew.Run(m.crew, m, (*multifrontal).runBranches, len(m.workers)-1)
	m.workers[0].run()
	for _, w := range m.workers {
		if w.status != Factored && w.failedAt == m.failedAt.Load() {
			return w.status
		}
	}
	status := Factored
	for _, root := range m.roots {
		status = worse(status, inertiaOf(m.results[root].excess))
	}
	return status
}

func (m *multifrontal) runBranches(worker, _ int) { m.workers[worker+1].run() }

// guessedBeforeFailure reports whether a single thread would have dropped a row against the plan.
func (m *multifrontal) guessedBeforeFailure() bool {
	return slices.ContainsFunc(m.workers, func(w *worker) bool { return w.guessedAt <= m.failedAt.Load() })
}

// appendDropped adds the matrix rows that a finished factorisation left out.
func (m *multifrontal) appendDropped(rows []int32) []int32 {
	if !slices.ContainsFunc(m.workers, func(w *worker) bool { return w.dropped > 0 }) {
		return rows
	}
	for k, p := range m.inverse {
		if p == (inversePivot{}) {
			rows = append(rows, m.vertex[k])
		}
	}
	return rows
}

func (m *multifrontal) isConstraint(column int32) bool { return m.vertex[column] >= m.variables }

func (m *multifrontal) countConstraints(columns []int32) (count int) {
	if m.rule != nil && m.rule.definite {
		return 0
	}
	for _, k := range columns {
		if m.isConstraint(k) {
			count++
		}
	}
	return count
}

func (m *multifrontal) setPivot(column, mate int32, diagonal, coupling float64) {
	m.inverse[column], m.mate[column] = inversePivot{diagonal, coupling}, mate
}

// pivotSequence lists the matrix rows in the order in which they were eliminated, and marks
// the first row of each 2×2 pivot.
func (m *multifrontal) pivotSequence(sequence []int32, paired []bool) {
	next := 0
	for i := range m.results {
		r := &m.results[i]
		pivots := m.workers[r.worker].rows[r.rows:][:r.pivots]
		for p, k := range pivots {
			sequence[next] = m.vertex[k]
			paired[m.vertex[k]] = p+1 < len(pivots) && m.mate[k] == pivots[p+1]
			next++
		}
	}
}
