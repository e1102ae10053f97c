package kernel

import "math"

func subMulVecPortable(y, a []float64, stride int, x []float64, step, count int) {
	for j := range count {
		xj := x[j*step]
		for i, v := range a[j*stride:][:len(y)] {
			y[i] -= v * xj
		}
	}
}

func dotsPortable(a []float64, stride, count int, x []float64) (sums [4]float64) {
	for j := range count {
		sum := 0.0
		for i, v := range a[j*stride:][:len(x)] {
			sum += v * x[i]
		}
		sums[j] = sum
	}
	return sums
}

func maxAbsPortable(x []float64) float64 {
	largest := 0.0
	for _, v := range x {
		if v = math.Abs(v); v > largest {
			largest = v
		}
	}
	return largest
}

func multipliersPortable(l, mass, w []float64, factor float64) {
	for i, v := range w {
		l[i] = v * factor
		mass[i] += math.Abs(l[i] * v)
	}
}

// stripPortable works on 2×4 tiles, whose sums fit the registers of any processor.
func stripPortable(c, l, w []float64, stride, rows, depth int) {
	for i := 0; i < rows; i += 2 {
		var s00, s01, s02, s03, s10, s11, s12, s13 float64
		for p := range depth {
			a, b := (*[2]float64)(l[p*stride+i:]), (*[4]float64)(w[p*stride:])
			s00, s01, s02, s03 = s00+a[0]*b[0], s01+a[0]*b[1], s02+a[0]*b[2], s03+a[0]*b[3]
			s10, s11, s12, s13 = s10+a[1]*b[0], s11+a[1]*b[1], s12+a[1]*b[2], s13+a[1]*b[3]
		}
		for j, sums := range [4][2]float64{{s00, s10}, {s01, s11}, {s02, s12}, {s03, s13}} {
			c[j*stride+i] -= sums[0]
			c[j*stride+i+1] -= sums[1]
		}
	}
}
