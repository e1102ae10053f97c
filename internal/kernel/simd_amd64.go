//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Best returns the fastest set that this processor runs.
func Best() Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Portable
	case cpu.X86.HasAVX512F:
		return AVX512
	}
	return AVX2
}

//go:noescape
func subMulVecAVX2(y *float64, n int, a *float64, stride int, x *float64, step, count int)

//go:noescape
func dotsAVX2(sums *[4]float64, a, b, c, d, x *float64, n int)

//go:noescape
func maxAbsAVX2(x *float64, n int) float64

//go:noescape
func multipliersAVX2(l, mass, w *float64, n int, factor float64)

//go:noescape
func pairMultipliersAVX2(l, r, mass, u, v *float64, n int, block *[3]float64)

//go:noescape
func stripAVX2(c, l, w *float64, stride, rows, depth int)

//go:noescape
func stripAVX512(c, l, w *float64, stride, rows, depth int)

//go:noescape
func subMulVecAVX512(y *float64, n int, a *float64, stride int, x *float64, step, count int)

//go:noescape
func scatterAVX512(a *float64, stride int, targets *int32, n int, packed *float64, groups *group, count int)
