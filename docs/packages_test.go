package docs_test

import (
	"go/ast"
	"go/doc"
	"go/doc/comment"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// documentation returns what go doc knows of the package in a folder.
func documentation(t *testing.T, folder string) *doc.Package {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(root, folder, "*.go"))
	positions := token.NewFileSet()
	var files []*ast.File
	for _, path := range paths {
		file, err := parser.ParseFile(positions, path, readFile(t, path), parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	p, err := doc.NewFromFiles(positions, files, path.Join(module, folder))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEachPackageOpensWithItsPurposeAndAnExample(t *testing.T) {
	var folders []string
	for _, file := range filesOfType(t, ".go") {
		if folder := path.Dir(file); !strings.HasSuffix(file, "_test.go") && !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
	}
	for _, folder := range folders {
		switch p := documentation(t, folder); {
		case p.Doc == "" || p.Name != "main" && !strings.HasPrefix(p.Doc, "Package "+p.Name+" "):
			t.Errorf("the comment of %s does not begin with what it is for: %.40q", folder, p.Doc)
		case p.Name != "main" && !strings.Contains(folder, "internal/"):
			checkOpeningExample(t, folder, p)
		}
	}
}

// A terminal's go doc shows no Example, so the comment quotes from one that go test runs.
func checkOpeningExample(t *testing.T, folder string, p *doc.Package) {
	if !slices.ContainsFunc(p.Examples, func(e *doc.Example) bool { return e.Output != "" }) {
		t.Errorf("%s has no package Example with an output", folder)
	}
	var examples strings.Builder
	paths, _ := filepath.Glob(filepath.Join(root, folder, "example*_test.go"))
	for _, path := range paths {
		examples.WriteString(readFile(t, path))
	}
	oneLine := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	source := oneLine(examples.String())
	isQuoted := func(b comment.Block) bool {
		code, ok := b.(*comment.Code)
		return ok && !slices.ContainsFunc(strings.Split(code.Text, "\n"), func(line string) bool {
			return !strings.Contains(source, oneLine(line))
		})
	}
	const opening = 4 // the purpose, perhaps a formula and a word on it, and the example
	if blocks := p.Parser().Parse(p.Doc).Content; !slices.ContainsFunc(blocks[:min(opening, len(blocks))], isQuoted) {
		t.Errorf("the comment of %s does not open with lines of its Example", folder)
	}
}
