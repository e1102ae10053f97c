package kkt

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func BenchmarkSystem(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name string
		*problem
	}{
		{"trajectory", trajectory(20000)},
		{"network", network(rng, 150)},
		{"square", gridControl(200, 2)},
		{"cube", gridControl(25, 3)},
	} {
		b.Run(c.name+"/first", func(b *testing.B) {
			for b.Loop() {
				c.factorize(New(c.h, c.a))
			}
			b.ReportMetric(float64(c.h.Rows+c.a.Rows), "rows")
		})
		s := New(c.h, c.a)
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprintf("%s/again/threads=%d", c.name, threads), func(b *testing.B) {
				s.SetThreads(threads)
				c.factorize(s)
				for b.Loop() {
					c.factorize(s)
				}
			})
		}
		b.Run(c.name+"/solve", func(b *testing.B) {
			rx, ry := c.times(randomVector(rng, c.h.Rows), randomVector(rng, c.a.Rows))
			x, y := make([]float64, len(rx)), make([]float64, len(ry))
			c.factorize(s)
			for b.Loop() {
				s.Solve(x, y, rx, ry, 1)
			}
		})
	}
}
