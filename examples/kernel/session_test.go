package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// TestSession runs the cells in order, as one notebook.
func TestSession(t *testing.T) {
	cells := []struct{ name, code, output, failure string }{
		{name: "declarations alone", code: `import ("fmt"; "os"; str "strings"; "math/rand")
const (a = iota; b)
var (n = 1; m = 2)
type T[E any] struct{}
func (*T[E]) name() string { return "old" }`},
		{name: "declarations persist", code: "%%\nn++\nfmt.Println(n, b, new(T[int]).name())", output: "2 1 old\n"},
		{name: "values do not, and later declarations win",
			code: "import \"math/rand/v2\"\nvar m = 5\nfunc (*T[E]) name() string { return \"new\" }\n" +
				"%%\nstr := T[int]{}\nfmt.Print(n, m, rand.IntN(1), str.name())",
			output: "1 5 0new"},
		{name: "compile error", code: "var m = 6\n%%\n\tfmt.Println(missing)", failure: "In[4]:3:14: undefined: missing"},
		{name: "a failed cell declares nothing", code: "func main() { fmt.Print(m) }", output: "5"},
		{name: "panic", code: "%%\n\npanic(\"boom\")", output: "\tIn[6]:3", failure: "panic: boom"},
		{name: "exit status", code: "%%\nos.Exit(3)", failure: "exit status 3"},
		{name: "statement before %%", code: "x := 1", failure: "In[8]:1:1: expected declaration"},
		{name: "unknown package", code: `import "no/such"`, failure: "In[9]:1:8: package no/such"},
		{name: "reset", code: "%reset\nvar k = n", failure: "In[10]:2:9: undefined: n"},
		{name: "whole program", code: "package main\nfunc main() { fmt.Print(m) }", output: "5"},
	}
	s := &session{dir: t.TempDir()}
	for i, c := range cells {
		outputs := make(chan string, 100)
		err := s.execute(t.Context(), fmt.Sprintf("In[%d]", i+1), c.code, func(_ string, content object) { outputs <- content["text"].(string) })
		close(outputs)
		var output string
		for text := range outputs {
			output += text
		}
		if !strings.Contains(output, c.output) {
			t.Errorf("%s: output %q, want %q", c.name, output, c.output)
		}
		if (err != nil) != (c.failure != "") || err != nil && !strings.HasPrefix(err.Error(), c.failure) {
			t.Errorf("%s: error %v, want %q", c.name, err, c.failure)
		}
	}
}

func TestStreamKeepsOrderWhereverWritesAreCut(t *testing.T) {
	const written = "μ\x1e{\"image/png\":\"AA==\"}\n\x1enot a picture\nend"
	want := []string{"μ", "map[image/png:AA==]", "\x1enot a picture\n", "end"}
	for cut := range len(written) {
		var got []string
		s := &stream{publish: func(kind string, content object) {
			if kind == "stream" {
				got = append(got, content["text"].(string))
			} else {
				got = append(got, fmt.Sprint(content["data"]))
			}
		}}
		for _, part := range []string{written[:cut], written[cut:]} {
			if _, err := s.Write([]byte(part)); err != nil {
				t.Fatal(err)
			}
		}
		s.flush()
		if !slices.Equal(got, want) {
			t.Errorf("cut at %d: got %q, want %q", cut, got, want)
		}
	}
}
