package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// budgetNL returns the model
//
//	minimise (x − 1)² + (y − 2)²  subject to  x + y ≤ 2,  x ≥ 0.75,  y ≥ 0,
//
// or the maximisation of its negative, with further segments appended. At the
// minimum (0.75, 1.25), the constraint's dual is −1.5 and that of x's bound is 1.
func budgetNL(maximize bool, segments string) string {
	objective := "O0 0\n"
	if maximize {
		objective = "O0 1\no16\n"
	}
	return "g3 1 1 0\n 2 1 1 0 0\n 0 1\n 0 0\n 0 2 0\n 0 0 0 1\n 0 0 0 0 0\n 2 2\n 0 0\n 0 0 0 0 0\nC0\nn0\n" +
		objective + "o0\no5\no0\nv0\nn-1\nn2\no5\no0\nv1\nn-2\nn2\n" +
		"r\n1 2\nb\n2 0.75\n2 0\nk1\n1\nJ0 2\n0 1\n1 1\nG0 2\n0 0\n1 0\n" + segments
}

var (
	budget = budgetNL(false, "")
	// x + y ≤ −1 cannot hold within the bounds.
	infeasible = strings.Replace(budget, "r\n1 2\n", "r\n1 -1\n", 1)
	// Maximise the distance from (1, 2) on x + y ≥ 2.
	unbounded = strings.NewReplacer("O0 0", "O0 1", "r\n1 2\n", "r\n2 2\n").Replace(budget) + "x2\n0 5\n1 5\n"
	crossed   = strings.Replace(budget, "b\n2 0.75\n", "b\n0 3 1\n", 1)
)

// outrunsTheClock reports whether a small solve may end before a time limit among
// the options is seen to pass: the clock of Windows moves in ticks of up to 16 ms.
func outrunsTheClock(options string) bool {
	return runtime.GOOS == "windows" && strings.Contains(options, "_time=")
}

// call describes one run in a fresh working folder.
type call struct {
	name        string // of the program; trilha by default
	args        []string
	env         map[string]string
	files       map[string]string // m.nl is the budget model unless given here
	interrupted bool
}

type reply struct {
	status         int
	stdout, stderr string
}

func (c call) process(t *testing.T) process {
	t.Helper()
	t.Chdir(t.TempDir())
	writeFile(t, "m.nl", budget)
	for name, text := range c.files {
		writeFile(t, name, text)
	}
	if c.name == "" {
		c.name = "trilha"
	}
	return process{
		args:        append([]string{c.name}, c.args...),
		getenv:      func(key string) string { return c.env[key] },
		prepareHeap: func(string) {},
		interruptible: func() (context.Context, context.CancelFunc) {
			ctx, cancel := context.WithCancel(t.Context())
			if c.interrupted {
				cancel()
			}
			return ctx, cancel
		},
	}
}

// run makes the call, and requires the exit status.
func (c call) run(t *testing.T, status int) reply {
	t.Helper()
	var stdout, stderr strings.Builder
	p := c.process(t)
	p.stdout, p.stderr = &stdout, &stderr
	r := reply{run(p), stdout.String(), stderr.String()}
	if r.status != status {
		t.Fatalf("%q: exit status %d, want %d\n%s%s", c.args, r.status, status, r.stdout, r.stderr)
	}
	return r
}

func words(text string) []string { return strings.Fields(text) }

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// budgetSol is a .sol of the budget model, read by position as Pyomo's APPSI does.
type budgetSol struct {
	message    string
	dual, x, y float64
	code       int
	suffixes   map[string]float64 // by "name index"
}

func readBudgetSol(t *testing.T, path string) budgetSol {
	t.Helper()
	lines := strings.Split(strings.TrimSuffix(readFile(t, path), "\n"), "\n")
	if len(lines) < 16 || strings.Join(lines[2:12], " ") != " Options 3 1 1 0 1 1 2 2" {
		t.Fatalf("unexpected layout: %q", lines)
	}
	s := budgetSol{message: lines[1], suffixes: map[string]float64{}}
	if _, err := fmt.Sscanf(strings.Join(lines[12:16], " "), "%g %g %g objno 0 %d", &s.dual, &s.x, &s.y, &s.code); err != nil {
		t.Fatalf("%v in %q", err, lines)
	}
	var suffix string
	for _, line := range lines[16:] {
		switch fields := words(line); len(fields) {
		case 1:
			suffix = line
		case 2:
			s.suffixes[suffix+" "+fields[0]], _ = strconv.ParseFloat(fields[1], 64)
		}
	}
	return s
}
