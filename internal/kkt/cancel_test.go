package kkt

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCancellationInsideTheAnalysis(t *testing.T) {
	for name, build := range map[string]func() *problem{
		"dissected": func() *problem { return gridControl(12, 3) },
		"banded":    func() *problem { return trajectory(300) },
		"dependent": func() *problem { return network(rand.New(rand.NewPCG(1, 1)), 12) },
	} {
		p, beforeFactorising := build(), 0
		want := run(t, New(p.h, p.a), build)
		for looks := int32(1); ; looks += 1 + looks {
			s, ctx := New(p.h, p.a), &countdown{Context: t.Context()}
			ctx.left.Store(looks)
			if s.Factorize(ctx, p.h.Values, p.primal, p.a.Values, 0) != Failed {
				break
			}
			if s.Factorizations() == 0 {
				beforeFactorising++
			}
			if looks%4 == 1 || name == "banded" {
				mustFactorize(t, p, s)
				checkSolve(t, rand.New(rand.NewPCG(2, 2)), p, s, 1e-8)
			}
			if s.Forget(); !slices.Equal(run(t, s, build), want) {
				t.Errorf("%s: other results after a cancellation at look %d", name, looks)
			}
		}
		if beforeFactorising < 5 {
			t.Errorf("%s: the analysis was stopped only %d times", name, beforeFactorising)
		}
	}
}
