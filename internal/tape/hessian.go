package tape

import "github.com/trilha-nlp/trilha/internal/sparse"

// hessianShare is the number of products in a share of work for one thread.
const hessianShare = 1 << 15

// curvature is one term w·∇a ∇bᵀ of the Hessian, with its transpose if it is
// mixed. The weight w is adjoints[owner]·locals[local].
type curvature struct {
	a, b         span
	owner, local int32
	mixed        bool
	fixed        bool // a constant term of the objective's Hessian
}

// stripe is the part of a curvature in one row of the lower triangle: its weight
// times one element of a gradient times a run of another.
type stripe struct {
	owner, local, element int32
	span
}

// stripes holds the stripes of row j in list[start[j]:start[j+1]].
type stripes struct {
	start []int32
	list  []stripe
}

func (s *stripes) row(j int32) []stripe {
	if len(s.list) == 0 {
		return nil
	}
	return s.list[s.start[j]:s.start[j+1]]
}

type hessian struct {
	pattern []sparse.Entry
	start   []int32 // of each row in pattern and columns
	columns []int32
	stripes stripes
	fixed   []float64 // the objective's constant part; nil if it has none
	cuts    []int32   // rows that divide the work into shares
}

// countHessianParts estimates the curvatures and the links of adjoints that node i brings.
func (p *planner) countHessianParts(i int32) (curvatures, links int) {
	x := &p.nodes[i]
	if x.role == standalone && x.degree > linear {
		links = 1
	}
	switch {
	case x.shape != multivariate, x.op == Mul:
		return 1, links
	case x.op.isSmooth():
		return 3, links
	}
	return 0, links
}

// noteCurvature records the second derivatives of node i that can be nonzero.
func (p *planner) noteCurvature(i, owner int32) {
	x := &p.nodes[i]
	if x.shape == composite {
		base := p.span(p.bases[i])
		p.addCurvature(curvature{a: base, b: base, owner: owner, local: x.local + unaryByAA})
		return
	}
	if x.op == call {
		p.noteCall(x, owner)
		return
	}
	if !x.op.isSmooth() {
		p.noteKink(x)
		return
	}
	a := p.span(x.a)
	fixed := owner == p.roots && x.degree == quadratic && p.fixed(x.a)
	if x.op.isUnary() {
		p.addCurvature(curvature{a, a, owner, x.local + unaryByAA, false, fixed})
		return
	}
	b := p.span(x.b)
	p.addCurvature(curvature{a, b, owner, x.local + byAB, true, fixed && p.fixed(x.b)})
	if x.op == Mul {
		p.locals[x.local+byAB] = x.k
		return
	}
	p.addCurvature(curvature{a: b, b: b, owner: owner, local: x.local + byBB})
	if x.op != Div {
		p.addCurvature(curvature{a: a, b: a, owner: owner, local: x.local + byAA})
	}
}

func (p *planner) addCurvature(c curvature) {
	if c.a.to > c.a.from && c.b.to > c.b.from {
		p.curvatures = push(p.curvatures, c)
	}
}

func (p *planner) noteKink(x *node) {
	if x.degree < general {
		return
	}
	var pair [2]int32
	for _, slot := range p.operands(x, &pair) {
		s := p.span(slot)
		for _, j := range p.columns[s.from:s.to] {
			p.kinked[j] = true
		}
	}
}

// hessian plans the second derivatives. It returns nil if they are too dense.
func (p *planner) hessian() *hessian {
	if p.denseCalls || !p.limits.admitHessian(p.curvatures) {
		return nil
	}
	h := &hessian{stripes: p.cutStripes(false)}
	fixed := p.cutStripes(true)
	if !p.findPattern(h, &fixed) {
		return nil
	}
	if len(fixed.list) > 0 {
		adjoints := make([]float64, p.roots+1)
		adjoints[p.roots] = 1
		a := assembly{h, p.columns, p.inner.base, p.locals, adjoints}
		h.fixed = make([]float64, len(h.columns))
		a.addRows(h.fixed, &fixed, 0, p.variables, make([]float64, p.variables))
	}
	return h
}

// cutStripes sorts the fixed or the varying curvatures into rows, by counting.
func (p *planner) cutStripes(fixed bool) stripes {
	s := stripes{start: make([]int32, p.variables+2)}
	p.sweepStripes(&s, fixed)
	for j := 2; j < len(s.start); j++ {
		s.start[j] += s.start[j-1]
	}
	if total := s.start[p.variables+1]; total > 0 {
		s.list = make([]stripe, total)
		p.sweepStripes(&s, fixed)
	}
	return s
}

func (p *planner) sweepStripes(s *stripes, fixed bool) {
	for i := range p.curvatures {
		if c := &p.curvatures[i]; c.fixed == fixed {
			s.add(p.columns, c, c.a, c.b)
			if c.mixed {
				s.add(p.columns, c, c.b, c.a)
			}
		}
	}
}

// add counts the stripes of rows × cols while there is no list, and then stores them.
func (s *stripes) add(columns []int32, c *curvature, rows, cols span) {
	end := cols.from
	for k := rows.from; k < rows.to; k++ {
		j := columns[k]
		for end < cols.to && columns[end] <= j {
			end++
		}
		switch {
		case end == cols.from:
		case s.list == nil:
			s.start[j+2]++
		default:
			s.list[s.start[j+1]] = stripe{c.owner, c.local, k, span{cols.from, end}}
			s.start[j+1]++
		}
	}
}

// findPattern reports whether the pattern is within its limit.
func (p *planner) findPattern(h *hessian, fixed *stripes) bool {
	h.start, h.cuts = make([]int32, p.variables+1), []int32{0}
	h.columns = make([]int32, 0, len(h.stripes.list)+len(fixed.list))
	work := 0
	for j := range p.variables {
		p.stamp++
		p.merged = p.merged[:0]
		if p.kinked[j] {
			p.seen[j], p.merged = p.stamp, append(p.merged, j)
		}
		p.mergeStripes(fixed.row(j), j)
		work += p.mergeStripes(h.stripes.row(j), j)
		if int64(len(h.columns)+len(p.merged)) > p.limits.hessianEntries {
			return false
		}
		p.sortRow(j)
		h.columns = append(grow(h.columns, len(p.merged)), p.merged...)
		h.start[j+1] = int32(len(h.columns))
		if work >= hessianShare || j == p.variables-1 {
			h.cuts, work = append(h.cuts, j+1), 0
		}
	}
	h.pattern = make([]sparse.Entry, len(h.columns))
	for j := range int(p.variables) {
		for k := h.start[j]; k < h.start[j+1]; k++ {
			h.pattern[k] = sparse.Entry{Row: j, Col: int(h.columns[k])}
		}
	}
	return true
}

// mergeStripes adds the columns of row j to p.merged, and returns the work of
// its assembly.
func (p *planner) mergeStripes(row []stripe, j int32) (work int) {
	const overhead = 3 // of a stripe, in products
	merged, seen, stamp := p.merged, p.seen, p.stamp
	for i := range row {
		s := row[i].span
		work += overhead + int(s.to-s.from)
		if len(merged) > int(j) {
			continue // the row is full
		}
		for _, col := range p.columns[s.from:s.to] {
			if seen[col] != stamp {
				seen[col] = stamp
				merged = append(merged, col)
			}
		}
	}
	p.merged = merged
	return work
}

// sortRow sorts p.merged; a crowded row is quicker to read off the marks.
func (p *planner) sortRow(j int32) {
	if len(p.merged) < 16 || 16*len(p.merged) < int(j) {
		sortIndices(p.merged)
		return
	}
	p.merged = p.merged[:0]
	for col, stamp := range p.seen[:j+1] {
		if stamp == p.stamp {
			p.merged = append(p.merged, int32(col))
		}
	}
}
