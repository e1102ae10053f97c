//go:build !unix

package main

import (
	"os"
	"os/exec"
	"runtime/debug"
)

// cancelWithChildren keeps the default, which ends the solver's own process.
func cancelWithChildren(*exec.Cmd) {}

func shrink() { debug.FreeOSMemory() }

// peakMemory is unknown on this system.
func peakMemory(*os.ProcessState) float64 { return 0 }
