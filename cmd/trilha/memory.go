package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
)

const (
	firstCollection = 64 << 20 // bytes of heap
	runtimeMinimum  = 4 << 20  // the heap at the first collection when GOGC is 100
	laterGrowth     = 10       // per cent

	// smallFile is the size below which a solve seldom reaches runtimeMinimum,
	// and tuning would cost more than it saves.
	smallFile = 64 << 10
	// heapPerByte is a generous guess at the heap for each byte of a .nl file.
	heapPerByte = 64
	gzipRatio   = 8
)

// prepareHeap suits memory management to the model in a file.
func prepareHeap(path string) {
	info, err := os.Stat(path)
	if err != nil || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	size := min(info.Size(), math.MaxInt32)
	if strings.HasSuffix(path, ".gz") {
		size *= gzipRatio
	}
	if size < smallFile {
		return
	}
	chosen := debug.SetGCPercent(-1)
	reserveHugePages(int(min(2*firstCollection+heapPerByte*size, 4<<30, math.MaxInt/4)))
	debug.SetGCPercent(chosen)
	tuneCollector()
}

// tuneCollector serves a solve that builds its arrays once and keeps them. Most
// models end before the first collection. On larger ones the heap stays close to
// what is in use, and collecting it is cheap because it holds few pointers.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(100 * firstCollection / runtimeMinimum)
		runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, laterGrowth)
	}
}
