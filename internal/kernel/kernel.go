// Package kernel holds the dense loops of the sparse factorisation, for AVX-512, AVX2 and portable Go.
// [Best] chooses among them at run time. Matrices are stored by columns: entry (i, j) of a matrix a is
// a[i+j*stride].
//
// The wrappers here check every bound before assembly runs. The build tag purego leaves the
// assembly out. The tests run every set that the processor has, and
//
//	go test -tags purego ./internal/kkt
//
// runs the factorisation on the portable one.
package kernel

import "math"

// Set is a family of kernels. Only those up to Best may be used.
type Set uint8

// The sets, in order of speed.
const (
	Portable Set = iota
	AVX2         // with FMA
	AVX512
)

func (s Set) String() string { return [...]string{"portable", "AVX2", "AVX-512"}[s] }

// SubMulVec subtracts A x from y, where A is len(y)×count and xⱼ is x[j*step].
func (s Set) SubMulVec(y, a []float64, stride int, x []float64, step, count int) {
	if len(y) == 0 || count == 0 {
		return
	}
	if s == Portable {
		subMulVecPortable(y, a, stride, x, step, count)
		return
	}
	_, _ = a[(count-1)*stride+len(y)-1], x[(count-1)*step]
	if s == AVX512 && len(y) >= 16 {
		subMulVecAVX512(&y[0], len(y), &a[0], stride, &x[0], step, count)
		return
	}
	subMulVecAVX2(&y[0], len(y), &a[0], stride, &x[0], step, count)
}

// Dots returns the products of x with the first count ≤ 4 columns of a.
// The other sums have no meaning.
func (s Set) Dots(a []float64, stride, count int, x []float64) (sums [4]float64) {
	if len(x) == 0 {
		return sums
	}
	if s == Portable {
		return dotsPortable(a, stride, count, x)
	}
	last := (count - 1) * stride
	_ = a[last+len(x)-1]
	dotsAVX2(&sums, &a[0], &a[min(stride, last)], &a[min(2*stride, last)], &a[last], &x[0], len(x))
	return sums
}

// MaxAbs returns the largest magnitude in x, or 0 if x is empty. It skips NaNs.
func (s Set) MaxAbs(x []float64) float64 {
	if s == Portable || len(x) < 8 {
		return maxAbsPortable(x)
	}
	return maxAbsAVX2(&x[0], len(x))
}

// Multipliers sets l = factor·w and adds |l·w| to mass, entry by entry.
func (s Set) Multipliers(l, mass, w []float64, factor float64) {
	l, mass = l[:len(w)], mass[:len(w)]
	if s == Portable || len(w) < 8 {
		multipliersPortable(l, mass, w, factor)
		return
	}
	multipliersAVX2(&l[0], &mass[0], &w[0], len(w), factor)
}

// PairMultipliers sets [l r] = [u v]·[a b; b c] for the given a, b and c, and adds
// |l·u| + |r·v| to mass, entry by entry.
func (s Set) PairMultipliers(l, r, mass, u, v []float64, block [3]float64) {
	l, r, mass, v = l[:len(u)], r[:len(u)], mass[:len(u)], v[:len(u)]
	odd := len(u)
	if s != Portable && odd >= 4 {
		odd %= 4
		pairMultipliersAVX2(&l[odd], &r[odd], &mass[odd], &u[odd], &v[odd], len(u)-odd, &block)
	}
	for i, ui := range u[:odd] {
		l[i], r[i] = block[0]*ui+block[1]*v[i], block[1]*ui+block[2]*v[i]
		mass[i] += math.Abs(l[i]*ui) + math.Abs(r[i]*v[i])
	}
}

// Update is the subtraction of L Wᵀ from the lower triangle of C, where C is Order×Order and
// L and W are Order×Depth. It also overwrites some entries of C just above the diagonal.
type Update struct {
	C, L, W              []float64
	Stride, Order, Depth int
}

// Layout returns the best stride for a matrix of the given order, and the offset of its first
// entry from a cache line. Columns then end on a line, and do not crowd into few cache sets.
func Layout(order int) (stride, offset int) {
	if order < 16 {
		return order, 0
	}
	stride = (order + 7) &^ 7
	if stride%32 == 0 {
		stride += 8
	}
	return stride, -order & 7
}

// PartWidth is the number of columns in each independent part of an update.
const PartWidth = 48

// cachedDepth columns of L are taken at a time, so that they stay in the cache from strip to strip.
const cachedDepth = 48

// Parts returns the number of parts, which may run in any order or at once.
func (u *Update) Parts() int { return (u.Order + PartWidth - 1) / PartWidth }

// Apply does one part of an update. Parts are counted from the last column, so that every
// strip of columns is a whole number of tiles tall, and only the first columns are left over.
func (s Set) Apply(u *Update, part int) {
	width := 4
	if s == AVX512 {
		width = 8
	}
	end := u.Order - part*PartWidth
	j := max(end-PartWidth, 0)
	for ; (end-j)%width != 0; j++ {
		s.SubMulVec(u.C[j*u.Stride+j:j*u.Stride+u.Order], u.L[j:], u.Stride, u.W[j:], u.Stride, u.Depth)
	}
	for k := 0; k < u.Depth; k += cachedDepth {
		l, w := u.L[k*u.Stride:], u.W[k*u.Stride:]
		for j := j; j < end; j += width {
			s.strip(u.C[j*u.Stride+j:], l[j:], w[j:], u.Stride, u.Order-j, width, min(cachedDepth, u.Depth-k))
		}
	}
}

// strip subtracts L Wᵀ from a rows×width block; rows is a multiple of width.
func (s Set) strip(c, l, w []float64, stride, rows, width, depth int) {
	_, _, _ = c[(width-1)*stride+rows-1], l[(depth-1)*stride+rows-1], w[(depth-1)*stride+width-1]
	switch s {
	case AVX512:
		stripAVX512(&c[0], &l[0], &w[0], stride, rows, depth)
	case AVX2:
		stripAVX2(&c[0], &l[0], &w[0], stride, rows, depth)
	default:
		stripPortable(c, l, w, stride, rows, depth)
	}
}
