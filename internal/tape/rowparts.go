package tape

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// blockRows keeps the rows of a matrix in the cache between their two uses.
	blockRows = 128
	// blockNumbers shortens the blocks of a large expression.
	blockNumbers = 1 << 20
	// A part has partRows or more, and at most maxParts share the rows.
	partRows, maxParts = 2048, 32
	// Up to fewOperands, a Hessian costs about as much as a pass over the data.
	fewOperands = 100
)

// rowEvaluator cuts the rows of a sum into parts. These depend on the data alone
// and are added in order, so the results do not depend on the threads.
type rowEvaluator struct {
	*rowSum
	crew   *crew.Crew
	args   []float64
	length int         // of a block
	blocks []*rowBlock // one for each thread that has worked

	// Each part has its own results. Those of the first become the totals.
	values              []exactSum
	gradients, hessians [][]float64

	known, asked orders // at args
	running      orders // in the pass at hand
}

// orders selects derivatives.
type orders struct{ first, second bool }

func (s *rowSum) newEvaluator(operands int, threads *crew.Crew) evaluator {
	// With 8 rows for each operand, the parts' Hessians take a sixteenth of a matrix's memory.
	parts := min(max(s.body.rows/max(partRows, 8*operands), 1), maxParts)
	vectors := 8 * (int(s.phi.variables) + len(s.phi.nodes))
	if s.bends != nil {
		vectors += int(s.offsets[len(s.offsets)-1])
	}
	return &rowEvaluator{
		rowSum: s, crew: threads, args: make([]float64, operands),
		length: min(max(blockNumbers/vectors, 4), blockRows, s.body.rows),
		blocks: make([]*rowBlock, min(parts, threads.Threads())), values: make([]exactSum, parts),
		gradients: make([][]float64, parts), hessians: make([][]float64, parts),
	}
}

// Value also takes the derivatives that were asked for at the last point. A solver
// mostly asks again, and they cost far less in the same pass over the data.
func (e *rowEvaluator) Value(args []float64) (float64, error) {
	copy(e.args, args)
	e.known = orders{e.known.first && e.degree() == linear, e.known.second && e.degree() <= quadratic}
	e.pass(orders{e.asked.first, e.asked.second && len(args) <= fewOperands})
	e.asked = orders{}
	var total exactSum
	for _, part := range e.values {
		total = total.plus(part.value())
	}
	if !vec.Finite(total.value()) {
		return total.value(), e.undefinedRow()
	}
	return total.value(), nil
}

// undefinedRow names the first row without a finite value. There is none if the sum has only overflowed.
func (e *rowEvaluator) undefinedRow() error {
	part := slices.IndexFunc(e.values, func(s exactSum) bool { return !vec.Finite(s.value()) })
	if part < 0 {
		return nil
	}
	b := e.begin(part, 0)
	for b.next() {
		if r := vec.FirstNotFinite(b.value(b.root())); r >= 0 {
			return fmt.Errorf("a sum over data %q has %v in row %d", e.name, b.value(b.root())[r], b.row+r)
		}
	}
	return nil
}

func (e *rowEvaluator) Gradient([]bool) ([]float64, error) {
	if e.asked.first = true; !e.known.first {
		e.pass(orders{first: true})
	}
	return e.gradients[0], nil
}

func (e *rowEvaluator) Hessian([]bool) ([]float64, error) {
	if e.asked.second = true; !e.known.second {
		e.pass(orders{second: true})
	}
	return e.hessians[0], nil
}

// pass finds the value, and those of the given derivatives that are not known.
func (e *rowEvaluator) pass(o orders) {
	e.running = orders{o.first && !e.known.first, o.second && !e.known.second}
	crew.Run(e.crew, e, (*rowEvaluator).runPart, len(e.values))
	for part := 1; part < len(e.values); part++ {
		if e.running.first {
			floats.Add(e.gradients[0], e.gradients[part])
		}
		if e.running.second {
			floats.Add(e.hessians[0], e.hessians[part])
		}
	}
	e.known = orders{e.known.first || o.first, e.known.second || o.second}
}

func (e *rowEvaluator) runPart(part, thread int) {
	b, o, n := e.begin(part, thread), e.running, len(e.args)
	if o.first {
		e.gradients[part] = vec.Resize(e.gradients[part], n)
		clear(e.gradients[part])
	}
	if o.second {
		b.resetCurvature()
	}
	var total exactSum
	for b.next() {
		for _, value := range b.value(b.root()) {
			total = total.plus(value)
		}
		if o.first || o.second {
			b.sweepAdjoints()
		}
		if o.first {
			b.addGradient(e.gradients[part])
		}
		if o.second {
			b.sweepGradients()
			b.addCurvature()
		}
	}
	if e.values[part] = total; o.second {
		e.hessians[part] = vec.Resize(e.hessians[part], triangle(n, 0))
		b.writeHessian(e.hessians[part])
	}
}

// begin returns a thread's block, ready for the first rows of a part.
func (e *rowEvaluator) begin(part, thread int) *rowBlock {
	if e.blocks[thread] == nil {
		e.blocks[thread] = newRowBlock(e.rowSum, e.args, e.length)
	}
	cut := func(part int) int { return int(int64(e.body.rows) * int64(part) / int64(len(e.values))) }
	e.blocks[thread].begin(cut(part), cut(part+1))
	return e.blocks[thread]
}
