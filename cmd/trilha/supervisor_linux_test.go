package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/trilha-nlp/trilha/nlp"
)

// denseNL minimises exp(sin Σx) on a sphere, from 0.25 in every variable.
func denseNL(n int) string {
	each := func(format string) string {
		var text strings.Builder
		for j := range n {
			printf(&text, format, j)
		}
		return fmt.Sprintf("%d\n%s", n, &text)
	}
	return fmt.Sprintf("g3 1 1 0\n%d 1 1 0 1\n1 1\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n", n) +
		"C0\no54\n" + each("o77\nv%d\n") + "O0 0\no44\no41\no54\n" + each("v%d\n") +
		"x" + each("%d 0.25\n") + "r\n4 1\nb\n" + strings.Repeat("0 -1 2\n", n)
}

func TestRunningOutOfMemory(t *testing.T) {
	t.Chdir(install(t))
	capped := func(command string) (complaint string, status int) {
		cmd := exec.Command("sh", "-c", "ulimit -d 300000 && exec ./"+command+" >/dev/null")
		cmd.Env = append(os.Environ(), "GOMAXPROCS=2")
		output, _ := cmd.CombinedOutput()
		return string(output), cmd.ProcessState.ExitCode()
	}
	if complaint, status := capped("trilha -v"); status != 0 {
		t.Skipf("the cap cannot be set, or the race detector needs more: %s", complaint)
	}
	writeFile(t, "dense.nl", denseNL(2800))
	writeFile(t, "fits.nl", denseNL(300)+strings.Repeat("\n", 1<<20))
	writeFile(t, "huge.nl", budget)
	writeFile(t, "huge.sol", "earlier")
	if err := os.Truncate("huge.nl", 1<<30); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		command, complaint string
		status             int
		file, content      string
	}{
		{"trilha huge -AMPL --json=r", "while reading; ulimit -d is 293 MiB", exitFailure, "r", `"status":"out of memory"`},
		{"trilha dense --json=r", "while solving", exitFailure, "r", `{"name":"x[2799]","value":0.25,`},
		{"ipopt dense -AMPL", "while solving", exitOK, "dense.sol", "\n0.25\nobjno 0 553\n"},
		{"trilha fits -s max_iter=1 mu_init=1", "no effect here: mu_init", exitNotSolved, "fits.sol", "objno 0 400\n"},
	} {
		complaint, status := capped(c.command)
		if wantText(t, complaint, c.complaint); status != c.status || strings.Count(complaint, "\n") != 1 {
			t.Fatalf("%s: exit status %d after %q", c.command, status, complaint)
		}
		wantText(t, readFile(t, c.file), c.content)
	}
	if _, err := os.Stat("huge.sol"); err == nil {
		t.Error("the earlier .sol is still there")
	}
}

// startSupervised returns a slow solve that has begun, and its worker.
func startSupervised(t *testing.T) (cmd *exec.Cmd, worker int, output io.Reader) {
	t.Helper()
	t.Chdir(install(t))
	// The padding makes the model look too large for the cap.
	writeFile(t, "m.nl", slowModel+strings.Repeat("\n", 4<<20))
	const prefix = "ulimit -d 2000000 && exec ./trilha "
	if err := exec.Command("sh", "-c", prefix+"-v").Run(); err != nil {
		t.Skipf("the cap cannot be set: %v", err)
	}
	cmd = exec.CommandContext(t.Context(), "sh", "-c", prefix+"m -s method=spg max_iter=2e9 print_frequency_iter=1e3 2>&1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	stdout, err := cmd.StdoutPipe()
	if err := errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewReader(stdout)
	for line := ""; !strings.HasPrefix(line, " 1000 "); {
		if line, err = lines.ReadString('\n'); err != nil {
			t.Fatal(err)
		}
	}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", cmd.Process.Pid))
	if len(lists) == 0 {
		t.Skip("the kernel does not list children")
	}
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		if worker, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
			return cmd, worker, lines
		}
	}
	t.Fatal("no worker was started")
	return nil, 0, nil
}

func TestSignalsUnderSupervision(t *testing.T) {
	for name, c := range map[string]struct {
		send   func(supervisor, worker int) error
		status int
		sol    string
	}{
		"Ctrl-C":            {func(s, _ int) error { return syscall.Kill(-s, syscall.SIGINT) }, exitNotSolved, "objno 0 402"},
		"SIGTERM":           {func(s, _ int) error { return syscall.Kill(s, syscall.SIGTERM) }, exitNotSolved, "objno 0 402"},
		"the kernel's kill": {func(_, w int) error { return syscall.Kill(w, syscall.SIGKILL) }, exitFailure, "objno 0 503"},
		"no orphan":         {func(s, _ int) error { return syscall.Kill(s, syscall.SIGKILL) }, -1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			cmd, worker, output := startSupervised(t)
			if err := c.send(cmd.Process.Pid, worker); err != nil {
				t.Fatal(err)
			}
			rest, _ := io.ReadAll(output) // ends only when the worker has
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != c.status {
				t.Fatalf("%v\n%s", err, rest)
			}
			if c.sol == "" {
				return
			}
			sol := readFile(t, "m.sol")
			wantText(t, sol, c.sol)
			var x, y float64
			_, err := fmt.Sscan(strings.Join(strings.Split(sol, "\n")[12:14], " "), &x, &y)
			if err != nil || math.Abs(y-x*x) > 1 { // the start is 134 from the valley
				t.Errorf("not a point of the solve: %s", sol)
			}
		})
	}
}

func TestCheckpointKeepsTheBestIterate(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "checkpoint"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	c := &checkpoint{file: file}
	if c.load() != nil {
		t.Error("a point in an empty file")
	}
	c.begin(&nlp.Problem{Start: []float64{-1, -1}, Maximize: true})
	for k, step := range []struct{ h, objective, best float64 }{
		{math.NaN(), 0, -1}, {5, 9, 1}, {6, 99, 1}, {1e-7, 1, 3}, {0, 0, 3}, {1e-8, 2, 5}, {0.1, 9, 5},
	} {
		c.offer(&nlp.Iteration{X: []float64{float64(k), -1}, H: step.h, Objective: step.objective})
		if got := c.load(); !slices.Equal(got, []float64{step.best, -1}) {
			t.Errorf("after %d: %v, want iterate %v", k, got, step.best)
		}
	}
}

func TestLimitOfTheControlGroup(t *testing.T) {
	for want, files := range map[float64]map[string]string{
		math.Inf(1): {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		500:         {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "900\n", "sys/fs/cgroup/a/memory.max": "500\n"},
		700:         {"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "700\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupMemory(root); got != want {
			t.Errorf("%v: got %v", files, got)
		}
	}
}

func TestNeedFollowsTheHeader(t *testing.T) {
	t.Chdir(t.TempDir())
	const harmless, denseHessian = 64 << 20, 8 * 2800 * 2800
	for name, text := range map[string]string{
		"small.nl": budget, "small-padded.nl": budget + strings.Repeat("\n", 50_000),
		"dense.nl": denseNL(2800), "dense.nl.gz": gzipped(t, denseNL(2800)),
	} {
		writeFile(t, name, text)
		if need, small := mostMemory(name, harmless), strings.HasPrefix(name, "small"); small && need > harmless || !small && need < 8*denseHessian {
			t.Errorf("%s: %g bytes", name, need)
		}
	}
}
