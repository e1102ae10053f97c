package main

import "context"

// untilSignal has nothing to wait for: WebAssembly has no signals.
func untilSignal() (context.Context, context.CancelFunc) {
	return context.WithCancel(context.Background())
}

func surviveClosedPipes() {}
