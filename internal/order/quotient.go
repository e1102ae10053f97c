package order

import "math"

// A node of the quotient graph starts as a variable. It becomes an element, which stands
// for the clique of its neighbours, when it is eliminated.
type node struct {
	start, length int32 // its list in the pool
	elements      int32 // a variable lists this many elements first, then variables
	weight        int32 // vertices that a variable stands for; negated while in the pivot's clique; 0 if it is no variable
	degree        int32 // variable: bound on the external degree; element: weight of its clique
	mark          int32 // element: 0 once absorbed, else stamp + weight outside the pivot's clique
	next, prev    int32 // degree list; while in the pivot's clique, hash chain and hash
}

// quotient is the elimination graph in the compact form of George and Liu.
type quotient struct {
	nodes     []node
	pool      []int32
	used      int32
	byDegree  []int32 // first variable of each degree
	byHash    []int32
	ring      []int32 // circular lists of the vertices that are eliminated together
	late      []bool  // these variables are in no degree list
	lowest    int32   // no variable has a lower degree
	remaining int32   // weight of all variables
	stamp     int32
	widest    int32 // largest weight of a clique so far
	order     []int32
}

// newQuotient leaves out, and returns, the vertices whose lists would make the ordering quadratic.
func newQuotient(g Graph, late []int32) (q *quotient, dense []int32) {
	n, total := g.Len(), g.totalWeight()
	q = &quotient{
		nodes:    make([]node, n),
		pool:     make([]int32, len(g.adjacent)+len(g.adjacent)/4+n+total),
		byDegree: nones(total + 1),
		byHash:   nones(hashBuckets(n)),
		ring:     make([]int32, n),
		order:    make([]int32, 0, n),
		stamp:    2,
		late:     make([]bool, n),
	}
	for _, v := range late {
		q.late[v] = true
	}
	limit := denseDegree(g)
	for v := range int32(n) {
		q.ring[v] = v
		if len(g.Neighbours(v)) > limit {
			dense = append(dense, v)
		} else {
			q.nodes[v] = node{weight: g.weight(v), mark: 1}
			q.remaining += g.weight(v)
		}
	}
	for v := range int32(n) {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.start = q.used
		for _, u := range g.Neighbours(v) {
			if len(dense) == 0 || q.nodes[u].weight != 0 {
				q.pool[q.used] = u
				q.used++
				x.degree += g.weight(u)
			}
		}
		x.length = q.used - x.start
		q.enlist(v)
	}
	return q, dense
}

// denseDegree is the degree above which a vertex is ordered last without further thought.
func denseDegree(g Graph) int {
	n := max(g.Len(), 1)
	root := int(math.Sqrt(float64(n)))
	return max(16, min(10*root, 2*root+20*len(g.adjacent)/n))
}

// hashBuckets returns a power of two that is small enough to stay in the cache.
func hashBuckets(n int) int {
	size := 1
	for size < min(n, 4096) {
		size *= 2
	}
	return size
}

func (q *quotient) list(x *node) []int32 { return q.pool[x.start : x.start+x.length] }

func (q *quotient) enlist(v int32) {
	if q.late[v] {
		return
	}
	x := &q.nodes[v]
	x.prev, x.next = none, q.byDegree[x.degree]
	if x.next != none {
		q.nodes[x.next].prev = v
	}
	q.byDegree[x.degree] = v
	q.lowest = min(q.lowest, x.degree)
}

func (q *quotient) delist(x *node) {
	if x.next != none {
		q.nodes[x.next].prev = x.prev
	}
	if x.prev != none {
		q.nodes[x.prev].next = x.next
	} else {
		q.byDegree[x.degree] = x.next
	}
}

// emit appends v, and the vertices merged into it, to the order.
func (q *quotient) emit(v int32) {
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
}

// advance moves the stamp past every mark in use.
func (q *quotient) advance(by int32) {
	if int(q.stamp)+int(by)+2*len(q.byDegree) < math.MaxInt32 {
		q.stamp += by
		return
	}
	for i := range q.nodes {
		q.nodes[i].mark = min(q.nodes[i].mark, 1)
	}
	q.stamp = 2
}

// compact closes the gaps in the pool. The first entry of each live list is swapped for
// its owner's complement, so that one sweep can tell lists from garbage.
func (q *quotient) compact() {
	for v := range q.nodes {
		if x := &q.nodes[v]; x.mark != 0 && x.length > 0 {
			x.start, q.pool[x.start] = q.pool[x.start], ^int32(v)
		}
	}
	to := int32(0)
	for from := int32(0); from < q.used; {
		if q.pool[from] >= 0 {
			from++
			continue
		}
		x := &q.nodes[^q.pool[from]]
		q.pool[from], x.start = x.start, to
		copy(q.pool[to:], q.pool[from:from+x.length])
		from += x.length
		to += x.length
	}
	q.used = to
}
