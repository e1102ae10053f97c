//go:build !wasm

package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	// signalDelay is less than anyone needs to press Ctrl-C.
	signalDelay = 10 * time.Millisecond
	// echoDelay is the time in which a second signal counts as the first again: a
	// caller may pass on the Ctrl-C that the terminal has sent to all.
	echoDelay = 250 * time.Millisecond
)

// stopSignals has, on Windows, Ctrl-C and Ctrl-Break in the first, and the closing
// of the console in the second.
var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

// untilSignal returns a context that the first Ctrl-C or SIGTERM cancels. A
// second one ends the process. Catching signals takes two threads, which cost
// more than a small solve, so it begins after signalDelay.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	timer := time.AfterFunc(signalDelay, func() {
		signalled, release := signal.NotifyContext(ctx, stopSignals...)
		<-signalled.Done()
		cancel()
		time.AfterFunc(echoDelay, release)
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}

func surviveClosedPipes() { signal.Ignore(syscall.SIGPIPE) }
