//go:build unix

package main

import (
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"syscall"
)

// cancelWithChildren makes a time limit also end what a wrapper script started.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// shrink gives back this program's memory and, on Linux, resets the record of
// its peak, which a child would otherwise inherit as its own.
func shrink() {
	debug.FreeOSMemory()
	if runtime.GOOS == "linux" {
		const resetPeak = "5"
		_ = os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0) // at worst the floor is higher
	}
}

// peakMemory returns the largest resident size of an ended process, in bytes.
func peakMemory(state *os.ProcessState) float64 {
	usage, ok := state.SysUsage().(*syscall.Rusage)
	if !ok {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return float64(usage.Maxrss)
	}
	return float64(usage.Maxrss) * 1024
}
