package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "kernel:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	switch {
	case len(args) == 1 && args[0] == "install":
		dir, err := install()
		if err == nil {
			fmt.Println("Installed the Go kernel in", dir)
		}
		return err
	case len(args) == 2 && args[0] == "serve":
		return serveFile(args[1])
	}
	return errors.New("usage: kernel install | kernel serve CONNECTION-FILE")
}

func serveFile(path string) error {
	conn, err := readConnection(path)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	k, err := listen(conn)
	if err != nil {
		return err
	}
	defer k.close()

	// Some clients interrupt with a signal, whatever the kernel's spec asks for.
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	go func() {
		for range interrupts {
			k.interrupt()
		}
	}()
	k.serve(ctx)
	return nil
}
