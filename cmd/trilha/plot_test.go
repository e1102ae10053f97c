package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"strings"
	"testing"
)

const plotTestLog = `{"event":"start","schema":1,"variables":1,"constraints":1}
{"event":"end","status":"unbounded","stop":"converged","objective":"-Inf"}
{"event":"start","schema":1,"variables":1,"constraints":1}
{"event":"iteration","k":0,"kind":"start","f":1,"h":1,"kkt_error":1}
`

func TestPlotWarnsAndKeepsNamesAsText(t *testing.T) {
	t.Chdir(t.TempDir())
	const name = "a\u202eb"
	sampled := plotTestLog + `{"event":"iteration","k":3,"kind":"f","f":1,"h":1}`
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write([]byte(sampled))
	if err := errors.Join(err, packer.Close(), os.WriteFile(name+".jsonl.gz", packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	if status := runPlot([]string{name + ".jsonl.gz"}, &stdout, &stderr); status != exitOK ||
		!strings.Contains(stderr.String(), "warning: The log lacks 2 iterations") ||
		!strings.HasPrefix(stdout.String(), `Wrote a\u202eb.html from a\u202eb.jsonl.gz`) {
		t.Errorf("got status %d, %q and %q", status, stdout.String(), stderr.String())
	}
	if runPlot([]string{"absent\x1b[2J"}, &stdout, &stderr); !strings.Contains(stderr.String(), `absent\x1b[2J`) {
		t.Errorf("got %q", stderr.String())
	}
}

func TestPlot(t *testing.T) {
	const earlier = "earlier content"
	for _, c := range []struct {
		args          string
		status        int
		message       string
		file, content string
	}{
		{"run.jsonl", exitOK, "run 2 of 2", "run.html", "no end record"},
		{"--run 1 run.jsonl -o old.html", exitOK, "run 1 of 2", "old.html", "without limit"},
		{"run.jsonl -o a.svg --figure convergence", exitOK, "Wrote a.svg", "a.svg", "KKT error"},
		{"run.jsonl -o a.PNG", exitOK, "Wrote a.PNG", "a.PNG", "\x89PNG"},
		{"--help", exitOK, "Usage", "old.html", earlier},
		{"", exitBadInput, "needs one log file", "old.html", earlier},
		{"-", exitBadInput, "needs -o", "old.html", earlier},
		{"run.jsonl --colour", exitBadInput, "colour", "old.html", earlier},
		{"absent.jsonl -o old.html", exitBadInput, "absent.jsonl", "old.html", earlier},
		{"old.html -o a.svg", exitBadInput, "old.html: no solver records", "old.html", earlier},
		{"old.html", exitBadInput, "the log itself", "old.html", earlier},
		{"run.jsonl -o old.html --run 3", exitBadInput, "number 2", "old.html", earlier},
		{"run.jsonl -o old.html --figure time", exitBadInput, "every figure", "old.html", earlier},
		{"run.jsonl -o a.svg --figure pie", exitBadInput, `"pie"`, "old.html", earlier},
		{"run.jsonl -o a.pdf", exitBadInput, "must end in", "old.html", earlier},
		{"run.jsonl -o absent/a.svg", exitFailure, "a.svg", "old.html", earlier},
	} {
		t.Run(c.args, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for name, content := range map[string]string{"run.jsonl": plotTestLog, "old.html": earlier} {
				if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			var output strings.Builder
			if status := runPlot(strings.Fields(c.args), &output, &output); status != c.status || !strings.Contains(output.String(), c.message) {
				t.Errorf("got status %d and %q, want %d and %q", status, output.String(), c.status, c.message)
			}
			if data, err := os.ReadFile(c.file); err != nil || !strings.Contains(string(data), c.content) {
				t.Errorf("%s lacks %q (%v)", c.file, c.content, err)
			}
		})
	}
}
