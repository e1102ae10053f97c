package kernel

// Scatter adds packed triangles into scattered rows and columns of a larger one.
// The zero value is ready, and keeps its memory from call to call.
type Scatter struct{ groups []group }

// group is the part of a packed column that lands in one vector of eight rows.
type group struct {
	row      int32 // of the vector's first lane; it may lie above the matrix
	from, to int32 // rows of the packed triangle
	lanes    uint32
}

// Add adds entry (i, j) of the lower triangle that is packed by columns to entry
// (targets[i], targets[j]) of the order×order matrix a. The targets must ascend.
// It also overwrites some entries of a just above the diagonal.
func (c *Scatter) Add(s Set, a []float64, stride, order int, targets []int32, packed []float64) {
	n := len(targets)
	if s != AVX512 || n < 8 {
		scatterPortable(a, stride, targets, packed)
		return
	}
	// Vectors are counted from the last row, as the tiles of an update are.
	groups, shift, previous := c.groups[:0], int32(-order&7), int32(-1)
	for i, t := range targets {
		if t <= previous {
			panic("kernel: targets do not ascend")
		}
		previous = t
		if row := (t+shift)&^7 - shift; i == 0 || row != groups[len(groups)-1].row {
			groups = append(groups, group{row: row, from: int32(i)})
		}
		last := &groups[len(groups)-1]
		last.to, last.lanes = int32(i+1), last.lanes|1<<((t+shift)&7)
	}
	c.groups = groups
	_, _ = a[int(previous)*(stride+1)], packed[n*(n+1)/2-1]
	scatterAVX512(&a[0], stride, &targets[0], n, &packed[0], &groups[0], len(groups))
}

func scatterPortable(a []float64, stride int, targets []int32, packed []float64) {
	for k, col := range targets {
		column, rows := a[int(col)*stride:], targets[k:]
		for p, v := range packed[:len(rows)] {
			column[rows[p]] += v
		}
		packed = packed[len(rows):]
	}
}
