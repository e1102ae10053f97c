package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Go program cannot outlive a refused allocation, nor any program the kernel's
// kill. So a model that might not fit is solved by a worker, a second process of
// this program, and the first one stays to say what became of it.

// workerVariable tells a worker the descriptors of the checkpoint and of the pipe
// whose closing asks it to stop, and for a rescue the reason.
const (
	workerVariable = "TRILHA_WORKER"
	workerFormat   = "%d %d %q"
)

// exitSignalled plus a signal's number is what a shell reports for a death by it.
const exitSignalled = 128

// withSupervision makes p a worker if it was started as one, and otherwise lets it start one.
func withSupervision(p process) process {
	var saved, stop uintptr
	if _, err := fmt.Sscanf(p.getenv(workerVariable), workerFormat, &saved, &stop, &p.shortage); err != nil {
		p.delegate = p.supervise
		return p
	}
	p.checkpoint = &checkpoint{file: os.NewFile(saved, "checkpoint")}
	if p.shortage == "" {
		p.interruptible = obey(os.NewFile(stop, "stop"))
	}
	return p
}

// obey returns a worker's form of untilSignal. The supervisor counts the signals,
// since a terminal sends each to both.
func obey(stop io.Reader) func() (context.Context, context.CancelFunc) {
	var solving atomic.Bool
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		_, _ = stop.Read(make([]byte, 1))
		if cancel(); !solving.Load() {
			os.Exit(exitSignalled + int(syscall.SIGINT))
		}
	}()
	return func() (context.Context, context.CancelFunc) {
		solving.Store(true)
		return signal.NotifyContext(ctx, stopSignals...)
	}
}

// supervisor holds what its workers inherit.
type supervisor struct {
	process
	limit                         memoryLimit
	saved, stopReader, stopWriter *os.File
}

// supervise leaves the run to its caller if the model is sure to fit, or if no
// worker can be started.
func (p process) supervise(modelPath string) (status int, done bool) {
	limit, threatened := threateningLimit(modelPath)
	if !threatened {
		return 0, false
	}
	s := &supervisor{process: p, limit: limit}
	defer s.close()
	if s.open() != nil {
		return 0, false
	}
	// The kernel ends a worker together with the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	ctx, release := p.interruptible()
	defer release()
	context.AfterFunc(ctx, func() { _ = s.stopWriter.Close() })

	status, shortage, err := s.runWorker("")
	switch {
	case err != nil:
		return 0, false
	case shortage == "":
		return status, true
	}
	stage := "reading"
	if info, err := s.saved.Stat(); err == nil && info.Size() > 0 {
		stage = "solving"
	}
	reason := fmt.Sprintf("%s while %s; %s", shortage, stage, limit)
	p.tell(modelPath + ": " + reason)
	if info, err := os.Stat(modelPath); err != nil || !info.Mode().IsRegular() {
		s.dropPoint() // writing it means reading the model again
	}
	return s.rescue(reason), true
}

// open leaves two descriptors open across exec. Passing them by position would
// cover those that the caller gave, as in "--log /dev/fd/3".
func (s *supervisor) open() error {
	saved, err := unix.MemfdCreate("checkpoint", 0)
	if err != nil {
		return err
	}
	s.saved = os.NewFile(uintptr(saved), "checkpoint")
	if s.stopReader, s.stopWriter, err = os.Pipe(); err != nil {
		return err
	}
	_, err = unix.FcntlInt(s.stopReader.Fd(), unix.F_SETFD, 0)
	return err
}

func (s *supervisor) close() {
	for _, file := range []*os.File{s.saved, s.stopReader, s.stopWriter} {
		_ = file.Close() // a nil one only returns an error
	}
}

// rescue has the results written with the saved point or, if that does not fit
// either, without it.
func (s *supervisor) rescue(reason string) int {
	for range 2 {
		if status, shortage, err := s.runWorker(reason); err == nil && shortage == "" {
			return status
		}
		s.dropPoint()
	}
	return exitFailure
}

func (s *supervisor) dropPoint() { _ = s.saved.Truncate(0) }

// runWorker returns a worker's exit status, or how it died for lack of memory.
// An error means that it never started.
func (s *supervisor) runWorker(reason string) (status int, shortage string, err error) {
	program, err := os.Executable()
	if err != nil {
		return 0, "", err
	}
	worker := &exec.Cmd{
		Path: program, Args: s.args, Stdin: os.Stdin, Stdout: s.stdout,
		Env:         append(os.Environ(), workerVariable+"="+fmt.Sprintf(workerFormat, s.saved.Fd(), s.stopReader.Fd(), reason)),
		SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	complaints, err := worker.StderrPipe()
	if err != nil {
		return 0, "", err
	}
	if err := worker.Start(); err != nil {
		return 0, "", err
	}
	surviveClosedPipes() // not earlier, or the worker would inherit it
	crash := relayUntilCrash(s.stderr, complaints)
	if err := worker.Wait(); worker.ProcessState == nil {
		return s.fail(exitFailure, err), "", nil
	}
	end, _ := worker.ProcessState.Sys().(syscall.WaitStatus)
	switch {
	case end.Signal() == syscall.SIGKILL:
		return 0, "killed, most likely for being out of memory,", nil
	case !worker.ProcessState.Success() && isShortage(crash):
		return 0, "out of memory", nil
	case s.limit.refuses && !worker.ProcessState.Success() && isRuntimeFault(crash):
		return 0, "crashed, most likely for being out of memory,", nil
	}
	printf(s.stderr, "%s", crash)
	if end.Signaled() {
		return exitSignalled + int(end.Signal()), "", nil
	}
	return end.ExitStatus(), "", nil
}

// relayUntilCrash copies lines up to the runtime's last words, and returns those.
func relayUntilCrash(w io.Writer, r io.Reader) string {
	lines := bufio.NewReader(r)
	for {
		line, err := lines.ReadString('\n')
		if first, _, _ := strings.Cut(line, ": "); slices.Contains([]string{"fatal error", "runtime", "runtime/cgo", "SIGSEGV"}, first) {
			rest, _ := io.ReadAll(lines)
			return line + string(rest)
		}
		if printf(w, "%s", line); err != nil {
			return ""
		}
	}
}

func isShortage(crash string) bool {
	words, _, _ := strings.Cut(crash, "\n\n") // the stacks follow
	return regexp.MustCompile(`(?i)out of memory|cannot allocate|failed to (reserve|allocate)|pthread_create failed`).MatchString(words)
}

// isRuntimeFault knows the crash of a collector that used memory which it was refused.
func isRuntimeFault(crash string) bool {
	return strings.HasPrefix(crash, "SIGSEGV") || strings.HasPrefix(crash, "fatal error: unexpected signal during runtime execution")
}
