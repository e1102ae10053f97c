package tape

import "errors"

// ErrTooLarge reports first derivatives that are out of all proportion to their
// expressions.
var ErrTooLarge = errors.New("the expressions nest so many variables that their first derivatives " +
	"outgrow the model; give the inner results variables and constraints of their own")

// limits keeps memory and time in proportion to the expressions, which nesting
// alone does not: a chain of n variables has n²/2 first derivatives.
type limits struct {
	gradientTerms   int64 // products in one sweep of first derivatives
	hessianEntries  int64 // in the lower triangle
	hessianProducts int64 // in one assembly
}

// limitsFor allows every model a fixed part, and a large one more by its size in
// nodes and terms. The fixed part of the Hessian is a dense block of 2896
// variables, with which a solve stays within 1 GiB. The caps keep indices within
// 32 bits.
func limitsFor(size int64) limits {
	return limits{
		gradientTerms:   min(1<<24+32*size, 1<<29),
		hessianEntries:  min(1<<22+8*size, 1<<30),
		hessianProducts: 1<<30 + 1024*size,
	}
}

// admitHessian screens the curvatures before any memory is spent on them.
func (l limits) admitHessian(curvatures []curvature) bool {
	var products int64
	for i := range curvatures {
		c := &curvatures[i]
		block := int64(c.a.size()) * int64(c.b.size())
		if products += block; block > 2*l.hessianEntries || products > 2*l.hessianProducts {
			return false
		}
	}
	return true
}

// admitCalls screens the dense triangles of second derivatives that calls keep.
func (l limits) admitCalls(p *Program) bool {
	var entries int64
	for _, c := range p.calls {
		if rows, ok := c.function.(*rowSum); ok && rows.bends == nil {
			return false
		}
		if n := int64(len(c.operands)); c.curved {
			entries += n * (n + 1) / 2
		}
	}
	return entries <= l.hessianEntries
}
