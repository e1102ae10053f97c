//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/trilha-nlp/trilha/internal/atomicfile"
	"github.com/trilha-nlp/trilha/internal/families"
)

var programNames = words("trilha ipopt")

// TestMain is the command itself when it is called through a link of install's.
func TestMain(m *testing.M) {
	for _, name := range programNames {
		if filepath.Base(os.Args[0]) == name {
			main()
		}
	}
	m.Run()
}

// install returns a folder that holds the command under both its names.
func install(t *testing.T) string {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	for _, name := range programNames {
		if err := os.Symlink(self, filepath.Join(folder, name)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// slowModel is Rosenbrock's function, made so steep that the spectral gradient
// method crawls along its valley until it is stopped.
const slowModel = "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 0 2 0\n 0 0 0 1\n 0 0 0 0 0\n 0 2\n 0 0\n 0 0 0 0 0\n" +
	"O0 0\no0\no2\nn1e12\no5\no1\nv1\no5\nv0\nn2\nn2\no5\no1\nv0\nn1\nn2\nx2\n0 -12\n1 10\nb\n3\n3\nk1\n0\nG0 2\n0 0\n1 0\n"

func TestSignalWritesTheBestPoint(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		folder := install(t)
		t.Chdir(folder)
		writeFile(t, "m.nl", slowModel)
		cmd := exec.CommandContext(t.Context(), "./trilha", words("m -s method=spg max_iter=2e9 print_frequency_iter=1e9")...)
		stdout, err := cmd.StdoutPipe()
		if err := errors.Join(err, cmd.Start()); err != nil {
			t.Fatal(err)
		}
		// The first line arrives while the solve runs, and long after signalDelay.
		output := bufio.NewReader(stdout)
		_, err = output.ReadString('\n')
		if err := errors.Join(err, cmd.Process.Signal(signal)); err != nil {
			t.Fatal(err)
		}
		rest, _ := io.ReadAll(output)
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitNotSolved {
			t.Fatalf("%v: %v\n%s", signal, err, rest)
		}
		wantText(t, string(rest), "Stopped     cancelled")
		wantText(t, readFile(t, "m.sol"), "Interrupted", "objno 0 402")
	}
}

func TestAClosedPipeDoesNotCostTheAnswer(t *testing.T) {
	t.Chdir(install(t))
	writeFile(t, "m.nl", budget)
	reader, writer, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "./trilha", "m", "-AMPL")
	cmd.Stdout = writer
	if err := errors.Join(cmd.Run(), writer.Close()); err != nil {
		t.Error(err)
	}
	wantText(t, readFile(t, "m.sol"), "Optimal")
}

// Setting the heap up must not ask for address space that the process cannot have.
func TestUnderAMemoryCap(t *testing.T) {
	t.Chdir(install(t))
	capped := func(args string) (string, error) {
		output, err := exec.Command("sh", "-c", "ulimit -v 2097152 && exec ./trilha "+args).CombinedOutput()
		return string(output), err
	}
	if _, err := capped("-v"); err != nil {
		t.Skipf("the cap cannot be set, or the race detector needs more: %v", err)
	}
	if err := atomicfile.Write("pde.nl", families.PDE(1000).WriteNL); err != nil {
		t.Fatal(err)
	}
	writeFile(t, "padded.nl", budget+strings.Repeat("\n", 40<<20))
	writeFile(t, "boast.nl", strings.Replace(budget, " 2 1 1 0 0", " 2000000000 1 1 0 0", 1))
	for model, want := range map[string]string{"pde": "Optimal", "padded": "Optimal", "boast": "boast.nl: line 2"} {
		output, err := capped(model)
		wantText(t, fmt.Sprintln(output, err), want)
	}
}

func TestPyomo(t *testing.T) {
	if err := exec.Command("python3", "-c", "import pyomo.contrib.solver").Run(); err != nil {
		t.Skip("Pyomo is not installed, nor on PYTHONPATH")
	}
	output, err := exec.Command("python3", "testdata/pyomo_check.py", install(t)).CombinedOutput()
	if t.Logf("%s", output); err != nil {
		t.Error(err)
	}
}
