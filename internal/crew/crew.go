// Package crew runs the solver's own loops on several threads. A job's parts are fixed by its data
// and write to disjoint places, so its result is the same for any number of threads.
package crew

import (
	"runtime"
	"sync/atomic"
	"time"
)

// linger is how long a helper waits for another job. Waking a thread takes about 0.1 ms,
// which is as long as many jobs, and a solve's jobs follow each other closely.
const linger = 2 * time.Millisecond

// Crew runs one job at a time. The zero value has one thread. Its goroutines end by themselves.
type Crew struct {
	threads int
	helpers []*helper

	on, do any // the job's receiver and method
	caller caller
	parts  int
	// offer holds the threads that may help above the parts that are not taken yet.
	offer      atomic.Uint64
	unfinished atomic.Int64
}

type helper struct {
	awake atomic.Bool
	serve func() // made once, since starting a new closure would allocate
}

// caller restores the types of a job.
type caller interface {
	call(c *Crew, part, thread int)
}

type callerOf[T any] struct{}

func (callerOf[T]) call(c *Crew, part, thread int) {
	c.do.(func(*T, int, int))(c.on.(*T), part, thread)
}

// SetThreads limits the goroutines that work at once, the caller's included.
func (c *Crew) SetThreads(n int) { c.threads = n }

// Threads returns that limit.
func (c *Crew) Threads() int { return max(1, c.threads) }

// Run calls do for each part, and returns when all are done. Parts are begun in ascending order.
// A thread's number is below both Threads and parts. With a method expression, Run allocates nothing.
func Run[T any](c *Crew, on *T, do func(on *T, part, thread int), parts int) {
	threads := min(c.threads, parts)
	if threads <= 1 {
		for part := range parts {
			do(on, part, 0)
		}
		return
	}
	c.on, c.do, c.caller, c.parts = on, do, callerOf[T]{}, parts
	c.unfinished.Store(int64(parts))
	c.offer.Store(uint64(threads)<<32 | uint64(parts))
	c.wake(threads)
	for c.unfinished.Load() > 0 {
		if !c.work(0) {
			pause()
		}
	}
}

func (c *Crew) wake(threads int) {
	for len(c.helpers) < threads-1 {
		h, thread := new(helper), len(c.helpers)+1
		h.serve = func() {
			defer h.awake.Store(false)
			for last := time.Now(); time.Since(last) < linger; {
				if c.work(thread) {
					last = time.Now()
				} else {
					pause()
				}
			}
		}
		c.helpers = append(c.helpers, h)
	}
	for _, h := range c.helpers[:threads-1] {
		if !h.awake.Swap(true) {
			go h.serve()
		}
	}
}

// work does one part, and reports whether there was one for this thread.
func (c *Crew) work(thread int) bool {
	offer := c.offer.Load()
	left := int(uint32(offer))
	if left == 0 || thread >= int(offer>>32) {
		return false
	}
	if c.offer.CompareAndSwap(offer, offer-1) {
		c.caller.call(c, c.parts-left, thread)
		c.unfinished.Add(-1)
	}
	return true
}

// pause lets other goroutines and other processes have the processor, if they want it.
func pause() {
	runtime.Gosched()
	yieldProcessor()
}
