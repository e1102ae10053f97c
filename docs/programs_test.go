package docs_test

import (
	"flag"
	"html"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/trilha-nlp/trilha"

var update = flag.Bool("update", false, "replace the pictures that the pages' commands draw")

var (
	sourceName = regexp.MustCompile(`^// (\w+\.go)\n`)
	argument   = regexp.MustCompile(`'[^']*'|\S+`)
)

// TestPagesRunAsShown follows each page from top to bottom in a new module, as a reader would.
//
//   - A go block that begins with "// name.go" is saved under that name.
//   - In a console block, each "$ " line is run, and must print the lines below it. "…" stands for any text.
//   - Each line of a block marked "text FILE" must stand in that file.
func TestPagesRunAsShown(t *testing.T) {
	if testing.Short() {
		t.Skip("builds programs")
	}
	tools := t.TempDir()
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", tools, module+"/cmd/trilha").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Setenv("PATH", tools+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("GOWORK", "off")
	t.Setenv("GOFLAGS", "-mod=mod") // in place of go mod tidy, which would ask the network

	followed := map[string]bool{}
	for _, page := range filesOfType(t, ".md") {
		if text := read(t, page); strings.Contains(text, "```console") {
			followed[page] = true
			t.Run(page, func(t *testing.T) { follow(t, page, text) })
		}
	}
	if !followed["README.md"] || !followed["docs/tutorial.md"] {
		t.Errorf("only these pages were followed: %v", followed)
	}
}

func follow(t *testing.T, page, text string) {
	dir := newModule(t)
	_, blocks := split(text)
	for _, b := range blocks {
		if name := sourceName.FindStringSubmatch(b.text); b.language == "go" && name != nil {
			write(t, filepath.Join(dir, name[1]), b.text)
		} else if name, ok := strings.CutPrefix(b.language, "text "); ok {
			checkQuotation(t, b, filepath.Join(dir, name))
		} else if b.language == "console" {
			replay(t, b, dir)
		}
	}
	if pictures, _ := filepath.Glob(filepath.Join(dir, "*.svg")); *update {
		for _, picture := range pictures {
			write(t, filepath.Join(root, path.Dir(page), filepath.Base(picture)), readFile(t, picture))
		}
	}
}

// newModule has this module's requirements and checksums, so that it builds from the module cache.
func newModule(t *testing.T) string {
	clone, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	write(t, filepath.Join(dir, "go.mod"), strings.Replace(read(t, "go.mod"), module, "reader", 1))
	write(t, filepath.Join(dir, "go.sum"), read(t, "go.sum"))
	run(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+clone)
	return dir
}

func replay(t *testing.T, b block, dir string) {
	for _, exchange := range strings.Split("\n"+b.text, "\n$ ")[1:] {
		command, shown, _ := strings.Cut(exchange, "\n")
		arguments := argument.FindAllString(command, -1)
		for i := range arguments {
			arguments[i] = strings.Trim(arguments[i], "'")
		}
		if _, err := exec.LookPath("jq"); err != nil && arguments[0] == "jq" {
			t.Logf("line %d is left out: %v", b.line, err)
			continue
		}
		if printed := run(t, dir, arguments...); !shows(shown, printed) {
			t.Errorf("line %d: %s prints\n%s", b.line, command, printed)
		}
	}
}

func shows(shown, printed string) bool {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), "…", ".*")
	return regexp.MustCompile("^" + pattern + "$").MatchString(strings.TrimSpace(printed))
}

func TestShownOutputMustMatch(t *testing.T) {
	for _, c := range []struct {
		shown, printed string
		want           bool
	}{
		{"f = 1.5\n", "f = 1.5\n", true},
		{"f = 1.5\n", "f = 1x5\n", false},
		{"f = 1.5\n", "f = 1.5\nmore\n", false},
		{"took … s\n", "took 0.2 s\n", true},
	} {
		if got := shows(c.shown, c.printed); got != c.want {
			t.Errorf("shows(%q, %q) = %t", c.shown, c.printed, got)
		}
	}
}

func checkQuotation(t *testing.T, b block, file string) {
	text := html.UnescapeString(readFile(t, file))
	for line := range strings.Lines(b.text) {
		if !strings.Contains(text, strings.TrimSpace(line)) {
			t.Errorf("line %d: %s lacks %q", b.line, filepath.Base(file), line)
		}
	}
}

func run(t *testing.T, dir string, arguments ...string) string {
	t.Helper()
	var problems strings.Builder
	command := exec.CommandContext(t.Context(), arguments[0], arguments[1:]...)
	command.Dir, command.Stderr = dir, &problems
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(arguments, " "), err, &problems)
	}
	return strings.ReplaceAll(string(output), "\r\n", "\n")
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
