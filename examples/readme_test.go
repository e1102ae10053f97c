package examples_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/trilha-nlp/trilha"

// The README's first Go program ends with a comment that shows what it prints.
func TestReadmeProgramRunsFromANewModule(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a module")
	}
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	program := regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(read("README.md"))
	if program == nil {
		t.Fatal("the README has no Go program")
	}
	dir := t.TempDir()
	// With the checksums at hand, the go command need not ask the network for them.
	for name, text := range map[string]string{"main.go": program[1], "go.sum": read("go.sum")} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	goTool := func(arguments ...string) string {
		var problems strings.Builder
		command := exec.CommandContext(t.Context(), "go", arguments...)
		command.Dir, command.Stderr, command.Env = dir, &problems, append(os.Environ(), "GOWORK=off", "CGO_ENABLED=0")
		output, err := command.Output()
		if err != nil {
			t.Fatalf("go %s: %v\n%s", strings.Join(arguments, " "), err, &problems)
		}
		return strings.TrimSpace(string(output))
	}
	goTool("mod", "init", "example.com/first")
	goTool("mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+root)
	output := goTool("run", "-mod=mod", ".")
	if !strings.Contains(output, "17.014") || !strings.Contains(program[1], "// "+output+"\n") {
		t.Errorf("the program prints %q, which the README does not show", output)
	}
}
