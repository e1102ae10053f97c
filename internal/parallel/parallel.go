// Package parallel runs the user's functions on several goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Run runs the jobs 0 to count−1 until the context is done. If a job panics
// or calls runtime.Goexit, the others are cancelled, and once they have returned
// the caller's goroutine does the same.
func Run(ctx context.Context, workers, count int, job func(ctx context.Context, worker, k int)) {
	if workers == 1 {
		for k := 0; k < count && ctx.Err() == nil; k++ {
			job(ctx, 0, k)
		}
		return
	}
	runTogether(ctx, workers, count, job)
}

func runTogether(ctx context.Context, workers, count int, job func(ctx context.Context, worker, k int)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		group sync.WaitGroup
		next  atomic.Int64
	)
	aborts := make(chan any, workers)
	for worker := range workers {
		group.Go(func() {
			finished := false
			defer func() {
				if !finished {
					aborts <- recover()
					cancel()
				}
			}()
			for k := int(next.Add(1)) - 1; k < count && ctx.Err() == nil; k = int(next.Add(1)) - 1 {
				job(ctx, worker, k)
			}
			finished = true
		})
	}
	group.Wait()
	if len(aborts) == 0 {
		return
	}
	if value := <-aborts; value != nil {
		panic(value)
	}
	runtime.Goexit()
}
