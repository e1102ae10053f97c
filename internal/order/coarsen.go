package order

import "math/rand/v2"

// level is a graph whose edges stand for several of a finer one.
type level struct {
	Graph
	strength []int32 // by edge; nil means one
}

func (l *level) strengthOf(p int32) int32 {
	if l.strength == nil {
		return 1
	}
	return l.strength[p]
}

// shuffleWindow keeps a random order of visits within the cache.
const shuffleWindow = 256

// pairUp gives each vertex the free neighbour with the strongest edge, or else itself.
// No pair outweighs the limit.
func (l *level) pairUp(rng *rand.Rand, limit int32) (mate []int32) {
	n := int32(l.Len())
	mate = nones(l.Len())
	var window [shuffleWindow]int32
	for first := int32(0); first < n; first += shuffleWindow {
		visits := window[:min(shuffleWindow, n-first)]
		for k := range visits {
			j := rng.IntN(k + 1)
			visits[k] = visits[j]
			visits[j] = first + int32(k)
		}
		for _, v := range visits {
			if mate[v] != none {
				continue
			}
			best, strongest, room := v, int32(0), limit-l.weights[v]
			for p := l.start[v]; p < l.start[v+1]; p++ {
				if u := l.adjacent[p]; mate[u] == none && l.strengthOf(p) > strongest && l.weights[u] <= room {
					best, strongest = u, l.strengthOf(p)
				}
			}
			mate[v], mate[best] = best, v
		}
	}
	return mate
}

// coarsen merges the pairs, and returns the coarse vertex of each fine one.
func (l *level) coarsen(mate []int32) (coarse level, group []int32) {
	group = make([]int32, len(mate))
	n := int32(0)
	for v, u := range mate {
		if int(u) >= v {
			group[v], group[u] = n, n
			n++
		}
	}
	start, weights, slot := make([]int32, n+1), make([]int32, n), nones(int(n))
	adjacent, strength, used := make([]int32, len(l.adjacent)), make([]int32, len(l.adjacent)), int32(0)
	for v := range int32(len(mate)) {
		if mate[v] < v {
			continue
		}
		k := group[v]
		for u := v; ; u = mate[v] {
			weights[k] += l.weights[u]
			for p := l.start[u]; p < l.start[u+1]; p++ {
				if j := group[l.adjacent[p]]; slot[j] >= start[k] {
					strength[slot[j]] += l.strengthOf(p)
				} else if j != k {
					slot[j], adjacent[used], strength[used] = used, j, l.strengthOf(p)
					used++
				}
			}
			if u == mate[v] {
				break
			}
		}
		start[k+1] = used
	}
	return level{Graph{start, adjacent[:used], weights}, strength[:used]}, group
}
