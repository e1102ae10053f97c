package crew

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

type tally struct {
	visits []int
	busy   [5]atomic.Bool
	clash  atomic.Bool
	limit  int
}

func (c *tally) visit(part, thread int) {
	if thread >= c.limit || c.busy[thread].Swap(true) {
		c.clash.Store(true)
		return
	}
	c.visits[part]++
	runtime.Gosched()
	c.busy[thread].Store(false)
}

func TestEachPartRunsOnceOnAnAllowedThread(t *testing.T) {
	var c Crew
	for job := range 3000 {
		threads, parts := 1+job%5, job%13
		c.SetThreads(threads)
		count := &tally{visits: make([]int, parts), limit: min(threads, parts)}
		Run(&c, count, (*tally).visit, parts)
		if count.clash.Load() || slices.ContainsFunc(count.visits, func(n int) bool { return n != 1 }) {
			t.Fatalf("%d threads: visits %v, clash %v", threads, count.visits, count.clash.Load())
		}
	}
}

func TestHelpersEndAndJobsAllocateNothing(t *testing.T) {
	var c Crew
	c.SetThreads(3)
	count := &tally{visits: make([]int, 8), limit: 3}
	if n := testing.AllocsPerRun(200, func() { Run(&c, count, (*tally).visit, 8) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
	for waited := 0; slices.ContainsFunc(c.helpers, func(h *helper) bool { return h.awake.Load() }); waited++ {
		if time.Sleep(linger); waited > 10_000 {
			t.Fatal("a helper is still running")
		}
	}
}

func TestRangesTileTheLoop(t *testing.T) {
	for _, n := range []int{0, 1, 8191, 8192, 20001, 1<<31 - 1} {
		next := 0
		for part := range Parts(n) {
			from, to := Range(n, part)
			if from != next || to < from {
				t.Fatalf("part %d of %d elements is [%d, %d)", part, n, from, to)
			}
			next = to
		}
		if next != n || Parts(n) > MaxParts {
			t.Errorf("%d parts cover %d of %d elements", Parts(n), next, n)
		}
	}
}
