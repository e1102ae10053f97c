package order

import "context"

// Method is MinimumDegree or NestedDissection.
type Method func(context.Context, Graph) []int32

// WithPairs returns the order that method finds when each vertex v with follower[v] ≥ 0 must
// be followed at once by that vertex. No vertex may be in two pairs.
func WithPairs(ctx context.Context, g Graph, follower []int32, method Method) []int32 {
	group, leaders := make([]int32, g.Len()), make([]int32, 0, g.Len())
	for _, u := range follower {
		if u != none {
			group[u] = none
		}
	}
	for v := range int32(g.Len()) {
		if group[v] != none {
			leaders = append(leaders, v)
		}
	}
	for k, v := range leaders {
		if group[v] = int32(k); follower[v] != none {
			group[follower[v]] = int32(k)
		}
	}
	sequence := method(ctx, g.contract(group, leaders, follower))
	if sequence == nil {
		return nil
	}
	order := group[:0]
	for _, k := range sequence {
		v := leaders[k]
		if order = append(order, v); follower[v] != none {
			order = append(order, follower[v])
		}
	}
	return order
}

// contract returns the graph of the groups, each of which is a leader and its follower, if any.
func (g Graph) contract(group, leaders, follower []int32) Graph {
	n := len(leaders)
	coarse := Graph{start: make([]int32, n+1), adjacent: make([]int32, 0, len(g.adjacent)), weights: make([]int32, n)}
	seenBy := nones(n)
	for k, leader := range leaders {
		k := int32(k)
		seenBy[k] = k
		for _, v := range [2]int32{leader, follower[leader]} {
			if v == none {
				break
			}
			coarse.weights[k] += g.weight(v)
			for _, u := range g.Neighbours(v) {
				if j := group[u]; seenBy[j] != k {
					seenBy[j] = k
					coarse.adjacent = append(coarse.adjacent, j)
				}
			}
		}
		coarse.start[k+1] = int32(len(coarse.adjacent))
	}
	return coarse
}
