package nlp_test

import (
	"errors"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestEarlierSolvesLeaveNoTrace(t *testing.T) {
	for name, w := range workloads() {
		p := w.build()
		want, start := timeless(solutionOf(t, p, &w.settings)), slices.Clone(p.Start)
		solver := solverFor(t, p)
		p.Start[0] += 0.5
		solvedBy(t, solver, &w.settings)
		copy(p.Start, start)
		if got := timeless(solvedBy(t, solver, &w.settings)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: a used solver takes %+v, and a new one %+v", name, got.Counts, want.Counts)
		}
	}
}

func TestSolverFollowsTheBounds(t *testing.T) {
	p := hs71Functions()
	solver := solverFor(t, p)
	first := solvedBy(t, solver, nil)
	for step, change := range []func(){
		func() { p.Lower[1], p.Upper[1] = 4.5, 4.5 },
		func() { p.ConstraintLower[1] = 30 },
		func() { p.Lower[1], p.Upper[1] = 1, 5 },
		func() { p.Maximize = true },
	} {
		change()
		if got, want := solvedBy(t, solver, nil), solutionOf(t, p, nil); !reflect.DeepEqual(timeless(got), timeless(want)) {
			t.Errorf("change %d: X = %v, want %v", step, got.X, want.X)
		}
	}
	wantClose(t, "the first result's X", first.X, hs71Solution, 1e-6)

	p.Start = append(p.Start, 1)
	if _, err := solver.Solve(t.Context(), nil); !errors.Is(err, nlp.ErrLength) {
		t.Errorf("with one more variable: %v", err)
	}
}

func TestWarmStartAtTheSolution(t *testing.T) {
	for name, w := range workloads() {
		cold := solutionOf(t, w.build(), &w.settings)
		w.settings.WarmStart = cold
		warm := solutionOf(t, w.build(), &w.settings)
		wantClose(t, name, warm.X, cold.X, 1e-4)
		if warm.Counts.Iterations > max(1, cold.Counts.Iterations/2) {
			t.Errorf("%s: %d iterations", name, warm.Counts.Iterations)
		}
	}
}

func TestWarmStartSavesFactorizations(t *testing.T) {
	for name, p := range map[string]*nlp.Problem{"cubic": cubicTrack(100), "linear": linearTrack(100)} {
		solver := solverFor(t, p)
		result, cold, warm := solvedBy(t, solver, nil), 0, 0
		for range 20 {
			p.Parameters[0] -= 0.01
			result = solvedBy(t, solver, &nlp.Settings{WarmStart: result})
			want := solutionOf(t, p, nil)
			wantClose(t, name, result.X, want.X, 1e-3)
			cold, warm = cold+want.Counts.Factorizations, warm+result.Counts.Factorizations
		}
		if t.Logf("%s: %d warm, %d cold", name, warm, cold); 3*warm > cold {
			t.Fail()
		}
	}
}

func allocationsSoFar() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.Mallocs
}

func TestNoAllocationAfterTheFirstIteration(t *testing.T) {
	all := workloads()
	all["hs71"] = workload{hs71Functions, nlp.Settings{}}
	all["betra"] = workload{func() *nlp.Problem { p := sixHumpCamel(false); p.Start[0] = 0.9; return p }, nlp.Settings{}}
	all["long"] = workload{func() *nlp.Problem { return cubicTrack(3000) }, nlp.Settings{}}
	for _, name := range []string{"filter", "hs71", "long", "merit", "qp", "betra", "quasi-Newton", "limited memory", "differences"} {
		w, fewest := all[name], ^uint64(0)
		// The count includes the runtime's new goroutines and threads, so the least of many runs is the solver's.
		for try := 0; try < 30 && fewest > 0; try++ {
			var first, last uint64
			w.settings.Callback = func(it *nlp.Iteration) error {
				if last = allocationsSoFar(); it.K <= 1 {
					first = last
				}
				return nil
			}
			solutionOf(t, w.build(), &w.settings)
			fewest = min(fewest, last-first)
		}
		if fewest > 0 {
			t.Errorf("%s: %d allocations", name, fewest)
		}
	}
}

func TestResolveAllocatesOnlyItsResult(t *testing.T) {
	for name, p := range map[string]*nlp.Problem{"cubic": cubicTrack(100), "linear": linearTrack(100)} {
		for _, warm := range []bool{false, true} {
			solver, settings := solverFor(t, p), &nlp.Settings{}
			result := solvedBy(t, solver, nil)
			allocations := testing.AllocsPerRun(10, func() {
				if p.Parameters[0] -= 0.01; warm {
					settings.WarmStart = result
				}
				result = solvedBy(t, solver, settings)
			})
			// The Result and its five slices.
			if allocations > 6 {
				t.Errorf("%s, warm %v: %v allocations", name, warm, allocations)
			}
		}
	}
}
