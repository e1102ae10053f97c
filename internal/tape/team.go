package tape

import (
	"sync"
	"sync/atomic"
)

// sharesPerThread keeps a job on one thread until it outweighs waking another.
const sharesPerThread = 4

// job does one share of a sweep. Shares write to disjoint places, each in a fixed
// order, so it does not matter which thread takes which.
type job func(w *Workspace, share, thread int)

// team spreads jobs over goroutines that live only as long as the job.
type team struct {
	w       *Workspace
	helpers []func() // made once, since starting a new closure would allocate
	running sync.WaitGroup
	job     job
	shares  int
	taken   atomic.Int64
}

func (t *team) hire(w *Workspace, threads int) {
	t.w = w
	for thread := 1; thread < threads; thread++ {
		t.helpers = append(t.helpers, func() {
			defer t.running.Done()
			t.work(thread)
		})
	}
}

// size returns the number of threads for a job of so many shares.
func (t *team) size(shares int) int { return max(1, min(len(t.helpers)+1, shares/sharesPerThread)) }

func (t *team) run(j job, shares int) {
	t.job, t.shares = j, shares
	t.taken.Store(0)
	for _, helper := range t.helpers[:t.size(shares)-1] {
		t.running.Add(1)
		go helper()
	}
	t.work(0)
	t.running.Wait()
}

func (t *team) work(thread int) {
	for {
		share := int(t.taken.Add(1)) - 1
		if share >= t.shares {
			return
		}
		t.job(t.w, share, thread)
	}
}
