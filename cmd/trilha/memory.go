package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneCollector suits the garbage collector to a solve, which builds its arrays
// once and keeps them. Most models end before the first collection; on larger
// ones the heap stays close to what is in use, and collecting it is cheap
// because it holds few pointers. GOGC, if set, is left in charge.
func tuneCollector() {
	const (
		firstCollection = 128 << 20 // bytes
		runtimeMinimum  = 4 << 20   // the heap at the first collection when GOGC is 100
		laterGrowth     = 40        // per cent
	)
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(100 * firstCollection / runtimeMinimum)
	runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, laterGrowth)
}
