package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// forEachSize runs check for every usable set, on sizes that leave every kind of remainder.
func forEachSize(t *testing.T, check func(t *testing.T, s Set, rng *rand.Rand, n int)) {
	for s := range Best() + 1 {
		t.Run(s.String(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for n := range 110 {
				check(t, s, rng, n)
			}
		})
	}
}

func TestMatrixVectorProducts(t *testing.T) {
	forEachSize(t, func(t *testing.T, s Set, rng *rand.Rand, n int) {
		count, stride := 1+rng.IntN(4), n+rng.IntN(3)
		a, x, y := random(rng, stride*count), random(rng, 2*count), random(rng, n+4)
		want, sums := slices.Clone(y), s.Dots(a, stride, count, y[:n])
		for j := range count {
			if dot := floats.Dot(a[j*stride:][:n], y[:n]); math.Abs(sums[j]-dot) > 1e-12 {
				t.Fatalf("n = %d: dot %d is %g, want %g", n, j, sums[j], dot)
			}
			floats.AddScaled(want[:n], -x[2*j], a[j*stride:][:n])
		}
		if s.SubMulVec(y[:n], a, stride, x, 2, count); !floats.EqualApprox(y, want, 1e-13) {
			t.Fatalf("n = %d: got %v, want %v", n, y, want)
		}
	})
}

func TestVectorKernels(t *testing.T) {
	forEachSize(t, func(t *testing.T, s Set, rng *rand.Rand, n int) {
		w, l, mass := random(rng, n), make([]float64, n+4), random(rng, n+4)
		wantL, wantMass := slices.Clone(l), slices.Clone(mass)
		for i, v := range w {
			wantL[i] = -2 * v
			wantMass[i] += 2 * v * v
		}
		if s.Multipliers(l, mass, w, -2); !slices.Equal(l, wantL) || !floats.EqualApprox(mass, wantMass, 1e-14) {
			t.Fatalf("n = %d: wrong multipliers", n)
		}
		for i := range w {
			w[rng.IntN(n)] = math.NaN()
			w[i] = -float64(100 + i)
			if got := s.MaxAbs(w); got != -w[i] {
				t.Fatalf("n = %d: largest %g, want %g", n, got, -w[i])
			}
		}
	})
}

func TestPairMultipliers(t *testing.T) {
	forEachSize(t, func(t *testing.T, s Set, rng *rand.Rand, n int) {
		u, v, got := random(rng, n), random(rng, n), random(rng, 3*(n+1))
		want := slices.Clone(got)
		for i := range n {
			l, r := 2*u[i]-3*v[i], -3*u[i]+5*v[i]
			want[i], want[n+1+i] = l, r
			want[2*n+2+i] += math.Abs(l*u[i]) + math.Abs(r*v[i])
		}
		if s.PairMultipliers(got, got[n+1:], got[2*n+2:], u, v, [3]float64{2, -3, 5}); !floats.EqualApprox(got, want, 1e-13) {
			t.Fatalf("n = %d: got %v, want %v", n, got, want)
		}
	})
}

func TestUpdate(t *testing.T) {
	forEachSize(t, func(t *testing.T, s Set, rng *rand.Rand, n int) {
		depth, stride := 1+rng.IntN(9), n+rng.IntN(3)
		u := Update{C: random(rng, stride*n), L: random(rng, stride*depth), W: random(rng, stride*depth), Stride: stride, Order: n, Depth: depth}
		before := slices.Clone(u.C)
		for part := range u.Parts() {
			s.Apply(&u, part)
		}
		for j := range n {
			for i := j; i < stride; i++ {
				want := before[i+j*stride]
				for p := 0; p < depth && i < n; p++ {
					want -= u.L[i+p*stride] * u.W[j+p*stride]
				}
				if got := u.C[i+j*stride]; math.Abs(got-want) > 1e-13 {
					t.Fatalf("n = %d: entry (%d, %d) is %g, want %g", n, i, j, got, want)
				}
			}
		}
	})
}

func TestScatter(t *testing.T) {
	var scatter Scatter
	forEachSize(t, func(t *testing.T, s Set, rng *rand.Rand, n int) {
		order := n + rng.IntN(1+3*n)*rng.IntN(2)
		stride := order + rng.IntN(3)
		var targets []int32
		for _, row := range rng.Perm(order)[:n] {
			targets = append(targets, int32(row))
		}
		slices.Sort(targets)
		a, packed := random(rng, stride*order), random(rng, n*(n+1)/2)
		want, next := slices.Clone(a), 0
		for k, j := range targets {
			for _, i := range targets[k:] {
				want[int(i)+int(j)*stride] += packed[next]
				next++
			}
		}
		scatter.Add(s, a, stride, order, targets, packed)
		for j := range order {
			if from, to := j*stride+j, (j+1)*stride; !slices.Equal(a[from:to], want[from:to]) {
				t.Fatalf("n = %d: column %d is wrong", n, j)
			}
		}
	})
}

// BenchmarkUpdate counts only the operations on the lower triangle.
func BenchmarkUpdate(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for s := range Best() + 1 {
		for _, size := range [][2]int{{256, 256}, {256, 32}, {250, 32}, {60, 16}, {2000, 32}, {2000, 64}} {
			n, depth := size[0], size[1]
			b.Run(fmt.Sprintf("%v/%dx%d", s, n, depth), func(b *testing.B) {
				stride, offset := Layout(n)
				matrix := func(columns int) []float64 { return random(rng, stride*columns+offset)[offset:] }
				u := Update{C: matrix(n), L: matrix(depth), W: matrix(depth), Stride: stride, Order: n, Depth: depth}
				for b.Loop() {
					for part := range u.Parts() {
						s.Apply(&u, part)
					}
				}
				b.ReportMetric(float64(b.N*n*(n+1)*depth)/float64(b.Elapsed()), "Gflop/s")
			})
		}
	}
}
