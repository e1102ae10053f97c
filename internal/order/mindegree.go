package order

import "context"

// MinimumDegree returns the vertices in the order of Amestoy, Davis and Duff,
// "An approximate minimum degree ordering algorithm". Dense vertices come last.
func MinimumDegree(ctx context.Context, g Graph) []int32 { return minimumDegreeBefore(ctx, g, nil) }

// minimumDegreeBefore orders the other vertices before the late ones, which keep their order.
// Late vertices count in the degrees, so the others are ordered with their borders in view.
func minimumDegreeBefore(ctx context.Context, g Graph, late []int32) []int32 {
	if ctx.Err() != nil {
		return nil
	}
	q, dense := newQuotient(g, late)
	for wanted := g.Len() - len(late) - len(dense); len(q.order) < wanted; {
		if ctx.Err() != nil {
			return nil
		}
		for q.byDegree[q.lowest] == none {
			q.lowest++
		}
		q.eliminate(q.byDegree[q.lowest])
	}
	return append(append(q.order, late...), dense...)
}

func (q *quotient) eliminate(p int32) {
	pivot := &q.nodes[p]
	q.delist(pivot)
	q.emit(p)
	q.remaining -= pivot.weight
	pivot.weight = 0
	q.formClique(pivot)
	clique := q.list(pivot)
	q.measureElements(clique)
	for _, v := range clique {
		q.updateVariable(v, p)
	}
	q.widest = max(q.widest, pivot.degree)
	q.advance(q.widest + 1)
	q.mergeTwins(clique)
	q.releaseClique(pivot)
}

// formClique replaces the pivot's list by the variables that it reaches, and absorbs its elements.
func (q *quotient) formClique(pivot *node) {
	if int(q.used+q.remaining) > len(q.pool) {
		q.compact()
	}
	list, start := q.list(pivot), q.used
	pivot.degree = 0
	for _, e := range list[:pivot.elements] {
		if element := &q.nodes[e]; element.mark != 0 {
			pivot.degree += q.gather(q.list(element))
			element.mark = 0
		}
	}
	pivot.degree += q.gather(list[pivot.elements:])
	pivot.start, pivot.length = start, q.used-start
}

// gather adds the variables that are not yet in the clique, and returns their weight.
func (q *quotient) gather(variables []int32) (weight int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			weight += x.weight
			x.weight = -x.weight
			if !q.late[v] {
				q.delist(x)
			}
			q.pool[q.used] = v
			q.used++
		}
	}
	return weight
}

// measureElements marks each element that meets the clique with its weight outside it.
func (q *quotient) measureElements(clique []int32) {
	nodes, stamp := q.nodes, q.stamp
	for _, v := range clique {
		x := &nodes[v]
		for _, e := range q.pool[x.start : x.start+x.elements] {
			element := &nodes[e]
			if element.mark >= stamp {
				element.mark += x.weight
			} else if element.mark != 0 {
				element.mark = stamp + element.degree + x.weight
			}
		}
	}
}

// updateVariable prunes the list of v, adds the element p, and bounds its degree outside the clique.
func (q *quotient) updateVariable(v, p int32) {
	nodes, x := q.nodes, &q.nodes[v]
	list := q.list(x)
	var kept, outside, hash int32
	for _, e := range list[:x.elements] {
		element := &nodes[e]
		if element.mark <= q.stamp { // absorbed before, or wholly inside the clique
			element.mark = 0
			continue
		}
		outside = min(outside+element.mark-q.stamp, q.remaining)
		hash += e
		list[kept] = e
		kept++
	}
	elements := kept
	for _, u := range list[x.elements:] {
		if weight := nodes[u].weight; weight > 0 {
			outside += weight
			hash += u
			list[kept] = u
			kept++
		}
	}
	if kept == 0 && !q.late[v] { // v has no neighbour but the clique, so it follows p without fill
		q.emit(v)
		q.remaining += x.weight
		nodes[p].degree += x.weight
		x.weight, x.mark = 0, 0
		return
	}
	// There is room, since the list has lost p or an element that p absorbed.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	x.elements, x.length = elements+1, kept+1
	x.degree = min(x.degree, outside)
	x.prev = hash & int32(len(q.byHash)-1)
	x.next, q.byHash[x.prev] = q.byHash[x.prev], v
}

// mergeTwins joins the variables of the clique that have the same list.
func (q *quotient) mergeTwins(clique []int32) {
	for _, v := range clique {
		if q.nodes[v].weight == 0 {
			continue
		}
		bucket := &q.byHash[q.nodes[v].prev]
		for u := *bucket; u != none && q.nodes[u].next != none; u = q.nodes[u].next {
			q.absorbTwins(u)
		}
		*bucket = none
	}
}

// absorbTwins merges into v its twins further down its hash chain.
func (q *quotient) absorbTwins(v int32) {
	x := &q.nodes[v]
	for _, u := range q.list(x)[1:] {
		q.nodes[u].mark = q.stamp
	}
	for link := &x.next; *link != none; {
		u := *link
		y := &q.nodes[u]
		if y.length != x.length || y.elements != x.elements || q.late[u] != q.late[v] || !q.allStamped(q.list(y)[1:]) {
			link = &y.next
			continue
		}
		x.weight += y.weight
		y.weight, y.mark = 0, 0
		q.ring[v], q.ring[u] = q.ring[u], q.ring[v]
		*link = y.next
	}
	q.advance(1)
}

func (q *quotient) allStamped(list []int32) bool {
	for _, u := range list {
		if q.nodes[u].mark != q.stamp {
			return false
		}
	}
	return true
}

// releaseClique returns the surviving variables to the degree lists.
func (q *quotient) releaseClique(pivot *node) {
	clique, kept := q.list(pivot), int32(0)
	for _, v := range clique {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		x.degree = min(x.degree+pivot.degree, q.remaining) - x.weight
		q.enlist(v)
		clique[kept] = v
		kept++
	}
	pivot.length, pivot.mark = kept, 1
	q.used = pivot.start + kept
}
