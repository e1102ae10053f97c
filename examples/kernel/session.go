package main

import (
	"context"
	"errors"
	"fmt"
	"go/parser"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

var errInterrupted = errors.New("interrupted")

// session holds the declarations of the cells that have compiled so far.
type session struct {
	dir          string // for the generated source and its executable
	declarations []declaration
}

// execute compiles a cell together with the earlier declarations, and runs its main.
// No two cells may have the same name, since it tells their imports apart.
func (s *session) execute(ctx context.Context, name, code string, publish publisher) error {
	if strings.TrimSpace(code) == "" { // a client's way to ask for the count
		return nil
	}
	c, err := parseCell(name, code)
	if err != nil {
		return err
	}
	declarations := c.merge(s.declarations)
	if err = s.build(ctx, declarations, c.main); err == nil {
		s.declarations = declarations
		if c.main != "" {
			err = s.run(ctx, publish)
		}
	}
	if err != nil && ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// evaluate returns an expression's value as text. It sees the declarations, and leaves them as they are.
func (s *session) evaluate(ctx context.Context, name, expression string) (string, error) {
	if _, err := parser.ParseExpr(expression); err != nil {
		return "", err
	}
	// A file keeps the value apart from whatever the expression prints.
	file := filepath.Join(s.dir, "value")
	if err := os.RemoveAll(file); err != nil {
		return "", err
	}
	code := fmt.Sprintf("import (_fmt \"fmt\"; _os \"os\"); func main() { _text := _fmt.Sprint(/*line %s:1:1*/%s)\n"+
		"_ = _os.WriteFile(%q, []byte(_text), 0o600) }", name, strings.TrimSpace(expression), file)
	scratch := *s
	if err := scratch.execute(ctx, name, code, discard); err != nil {
		return "", err
	}
	value, err := os.ReadFile(file)
	return string(value), err
}

var (
	unusedImport = regexp.MustCompile(`(In\[[\d.]+\]:\d+:\d+): ".*" imported (as \S+ )?and not used`)
	// cellFolder matches the folder that the toolchain puts before a cell's name.
	cellFolder = regexp.MustCompile(`(?m)^(\s*).*[/\\](In\[[\d.]+\]:)`)
)

// build compiles the program. Go refuses an unused import, and only the compiler
// knows for sure which those are, so a second pass drops the ones that it names.
func (s *session) build(ctx context.Context, declarations []declaration, main string) error {
	err := s.compile(ctx, declarations, main)
	if err == nil {
		return nil
	}
	unused := unusedImport.FindAllStringSubmatch(err.Error(), -1)
	if unused == nil {
		return err
	}
	used := slices.DeleteFunc(slices.Clone(declarations), func(d declaration) bool {
		return slices.ContainsFunc(unused, func(match []string) bool {
			return strings.HasPrefix(d.source, "import /*line "+match[1]+"*/")
		})
	})
	return s.compile(ctx, used, main)
}

// compile runs the go command in the notebook's folder, whose module therefore
// decides what can be imported.
func (s *session) compile(ctx context.Context, declarations []declaration, main string) error {
	var imports, rest strings.Builder
	for _, d := range declarations {
		if d.isImport {
			imports.WriteString(d.source)
		} else {
			rest.WriteString(d.source)
		}
	}
	clause := "package main\n"
	if main == "" {
		clause = "package cells\n" // checked, and not linked
	}
	source := filepath.Join(s.dir, "cells.go")
	if err := os.WriteFile(source, []byte(clause+imports.String()+rest.String()+main), 0o600); err != nil {
		return err
	}
	// -e lifts the limit of ten errors; -s -w shorten the link.
	output, err := command(ctx, "go", "build", "-gcflags=-e", "-ldflags=-s -w", "-o", s.program(), source).CombinedOutput()
	if err != nil && len(output) > 0 {
		text := strings.TrimPrefix(string(output), "# command-line-arguments\n")
		return errors.New(cellFolder.ReplaceAllString(text, "$1$2"))
	}
	return err
}

func (s *session) program() string { return filepath.Join(s.dir, executable("cell")) }

func (s *session) run(ctx context.Context, publish publisher) error {
	stdout, stderr := &stream{name: "stdout", publish: publish}, &stream{name: "stderr", publish: publish}
	cmd := command(ctx, s.program())
	cmd.Stdout, cmd.Stderr = stdout, stderr
	err := cmd.Run()
	stdout.flush()
	stderr.flush()
	if err != nil && stderr.crash != "" {
		return errors.New(stderr.crash)
	}
	return err
}

func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.WaitDelay = time.Second // a child that it leaves behind must not hold the cell open
	return cmd
}
