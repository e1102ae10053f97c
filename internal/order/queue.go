package order

// queue is a binary heap of vertices with the least key first. To lower a key, push the vertex again.
type queue []keyed

type keyed struct {
	key    float32
	vertex int32
}

func (q *queue) push(key float32, vertex int32) {
	heap, k := append(*q, keyed{}), len(*q)
	for ; k > 0 && heap[(k-1)/2].key > key; k = (k - 1) / 2 {
		heap[k] = heap[(k-1)/2]
	}
	heap[k], *q = keyed{key, vertex}, heap
}

func (q *queue) pop() (vertex int32) {
	heap, last := *q, len(*q)-1
	vertex, *q = heap[0].vertex, heap[:last]
	k := 0
	for child := 1; child < last; child = 2*k + 1 {
		if child+1 < last && heap[child+1].key < heap[child].key {
			child++
		}
		if heap[child].key >= heap[last].key {
			break
		}
		heap[k], k = heap[child], child
	}
	heap[k] = heap[last]
	return vertex
}
