package tape

// segmentNodes is the size of a share of work for one thread.
const segmentNodes = 4096

// lowerer turns the reachable part of a Graph into nodes, with nested sums
// flattened and shared subexpressions kept once.
type lowerer struct {
	emitter
	g     *Graph
	uses  []uint8 // of each vertex: 0, 1, or 2 for more
	slots []int32 // of each vertex, plus one; 0 until it is lowered

	frames  []frame
	nested  []Expr // sums that wait to be flattened
	addends []Expr // of the sums that are open

	called map[callKey]int32 // slots of the calls so far
}

// frame is a vertex on the way of a depth-first walk.
type frame struct {
	vertex   int32
	from     int32 // its first addend; -1 before its operands were visited
	constant float64
}

// lower also returns the base of each node.
func lower(g *Graph, objective Expr, constraints []Expr) (p *Program, bases []int32) {
	p = &Program{variables: int32(g.variables), parameters: int32(g.parameters), exponents: g.exponents, curves: g.curves}
	l := lowerer{g: g, uses: make([]uint8, len(g.vertices)), slots: make([]int32, len(g.vertices))}
	l.use(objective.node)
	for _, e := range constraints {
		l.use(e.node)
	}
	nodes, addends := l.countUses()
	functions := 1 + len(constraints)
	p.nodes = make([]node, 0, nodes+functions)
	p.terms = makeTerms(addends + functions)
	l.emitter = newEmitter(p, nodes)

	for v, uses := range l.uses {
		if uses > 1 && v > 0 && l.slots[v] == 0 {
			l.walk(int32(v), false)
		}
	}
	l.endSegment()
	roots := make([]node, 0, functions)
	roots = append(roots, l.function(objective))
	for _, e := range constraints {
		roots = append(roots, l.function(e))
	}
	l.endSegment()
	p.roots = int32(len(p.nodes))
	p.nodes = append(p.nodes, roots...)
	return p, l.bases
}

func (l *lowerer) use(v int32) { l.uses[v] = min(l.uses[v]+1, 2) }

// countUses also returns upper bounds on the numbers of nodes and of terms.
func (l *lowerer) countUses() (nodes, addends int) {
	for v := len(l.uses) - 1; v > 0; v-- {
		if l.uses[v] == 0 {
			continue
		}
		switch x := l.g.vertices[v]; {
		case x.op == variable:
			l.slots[v] = x.a + 1
			continue
		case x.op == sum:
			for _, arg := range l.g.terms.arg[x.a:x.b] {
				l.use(arg)
			}
			addends += int(x.b - x.a)
		case x.op.isBinary():
			l.use(x.a)
			l.use(x.b)
		case x.op.isUnary():
			l.use(x.a)
		case x.op == call:
			for _, operand := range l.g.calls[x.a].operands {
				l.use(operand)
			}
		}
		nodes++
	}
	return nodes, addends
}

func (l *lowerer) endSegment() {
	l.p.segments = append(l.p.segments, segment{node: int32(len(l.p.nodes))})
}

// function lowers the terms of e and returns their sum.
func (l *lowerer) function(e Expr) node {
	constant := l.flatten(e, -1)
	for i := range len(l.addends) {
		if v := l.addends[i].node; l.slots[v] == 0 {
			l.walk(v, true)
			if len(l.p.nodes)-int(l.p.segments[len(l.p.segments)-1].node) >= segmentNodes {
				l.endSegment()
			}
		}
	}
	root := l.closeSum(0, constant)
	l.claim(&root, l.p.terms.arg[root.a:root.b])
	return root
}

// flatten appends the terms of e to l.addends and returns its constant. It opens
// the vertex own and every sum that has no other user.
func (l *lowerer) flatten(e Expr, own int32) (constant float64) {
	opens := func(v int32) bool { return l.slots[v] == 0 && l.uses[v] == 1 && l.g.vertices[v].op == sum }
	switch {
	case e.node == 0:
		return e.scale
	case e.node != own && !opens(e.node):
		l.addends = push(l.addends, e)
		return 0
	}
	for {
		x := l.g.vertices[e.node]
		coefs := l.g.terms.coef[x.a:x.b]
		for t, v := range l.g.terms.arg[x.a:x.b] {
			switch term := (Expr{v, e.scale * coefs[t]}); {
			case v == 0:
				constant += term.scale
			case opens(v):
				l.nested = push(l.nested, term)
			default:
				l.addends = push(l.addends, term)
			}
		}
		last := len(l.nested) - 1
		if last < 0 {
			return constant
		}
		e, l.nested = l.nested[last], l.nested[:last]
	}
}

// walk lowers a vertex after those of its operands that have no slot yet.
// A product that is a term of a function is cheaper inline than shared.
func (l *lowerer) walk(root int32, isTerm bool) {
	l.visit(root)
	for len(l.frames) > 0 {
		top := len(l.frames) - 1
		if l.frames[top].from < 0 {
			if l.open(top); len(l.frames) > top+1 {
				continue
			}
		}
		f := l.frames[top]
		l.frames = l.frames[:top]
		switch x := l.g.vertices[f.vertex]; {
		case x.op == sum:
			l.slots[f.vertex] = 1 + l.share(l.closeSum(f.from, f.constant))
		case x.op == call:
			l.slots[f.vertex] = 1 + l.call(l.g.calls[x.a])
		case top == 0 && isTerm && (x.op == Mul || x.op == Square):
			l.slots[f.vertex] = 1 + l.add(l.operation(x))
		default:
			l.slots[f.vertex] = 1 + l.share(l.operation(x))
		}
	}
}

func (l *lowerer) visit(v int32) {
	if l.slots[v] == 0 {
		l.frames = push(l.frames, frame{vertex: v, from: -1})
	}
}

// open schedules the operands of a frame, the first on top.
func (l *lowerer) open(top int) {
	f := &l.frames[top]
	from := len(l.addends)
	f.from = int32(from)
	switch x := l.g.vertices[f.vertex]; {
	case x.op == sum:
		f.constant = l.flatten(Expr{f.vertex, 1}, f.vertex)
		for i := len(l.addends) - 1; i >= from; i-- {
			l.visit(l.addends[i].node)
		}
	case x.op.isBinary():
		l.visit(x.b)
		l.visit(x.a)
	case x.op.isUnary():
		l.visit(x.a)
	case x.op == call:
		for _, operand := range l.g.calls[x.a].operands {
			l.visit(operand)
		}
	}
}

// closeSum makes a node of the addends after from, and removes them.
func (l *lowerer) closeSum(from int32, constant float64) node {
	p := l.p
	n := node{op: sum, a: p.terms.size(), k: constant}
	for _, e := range l.addends[from:] {
		slot := l.slots[e.node] - 1
		p.terms.arg, p.terms.coef = append(p.terms.arg, slot), append(p.terms.coef, e.scale)
		n.degree = max(n.degree, p.degree(slot))
	}
	n.b = p.terms.size()
	l.addends = l.addends[:from]
	return n
}

func (l *lowerer) operation(x vertex) node {
	n := node{op: x.op, a: x.a, b: x.b, k: 1}
	var da, db uint8
	if x.op != parameter {
		n.a = l.slots[x.a] - 1
		da = l.p.degree(n.a)
	}
	if x.op.isBinary() {
		n.b = l.slots[x.b] - 1
		db = l.p.degree(n.b)
	}
	if x.op == Mul && n.a == n.b { // two copies of one factor
		n.op, n.b = Square, 0
	}
	switch low, high := min(da, db), max(da, db); {
	case high == constant:
	case x.op == Mul && low == constant, db == constant && (x.op == Div || x.op == when || x.op == unless):
		n.degree = max(high, linear)
	case (x.op == Mul || x.op == Square) && high <= linear:
		n.degree = quadratic
	default:
		n.degree = general
	}
	return n
}
