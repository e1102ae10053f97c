package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"regexp"
	"slices"
	"strings"
)

// declaration is a piece of top-level source. A later declaration of any of its
// names replaces it.
type declaration struct {
	names    []string
	source   string // with a line directive that points into its cell
	isImport bool
}

// cell is the parsed text of one cell.
type cell struct {
	declarations []declaration
	main         string // empty if the cell only declares
	reset        bool
}

// parseCell splits code into declarations and main. Messages call the cell name.
func parseCell(name, code string) (cell, error) {
	var c cell
	lines := strings.Split(code, "\n")
	switch strings.TrimSpace(lines[0]) {
	case "%reset":
		c.reset, lines[0] = true, ""
	case "package main": // a pasted program
		lines[0] = ""
	}
	if at := slices.IndexFunc(lines, startsMain); at >= 0 {
		lines[at] = "func main() {"
		lines = append(lines, "}")
	}
	source := fmt.Sprintf("package main\n//line %s:1:1\n%s\n", name, strings.Join(lines, "\n"))
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", source, parser.SkipObjectResolution)
	if err != nil {
		return c, fmt.Errorf("%w\nStatements go after a line %%%%; the only other command is %%reset, on the first line", err)
	}
	text := func(keyword string, node ast.Node) string {
		from, to := files.Position(node.Pos()), files.Position(node.End())
		return fmt.Sprintf("%s/*line %s:%d:%d*/%s\n", keyword, name, from.Line, from.Column, source[from.Offset:to.Offset])
	}
	for _, decl := range file.Decls {
		c.add(decl, text)
	}
	return c, nil
}

func startsMain(line string) bool { return strings.TrimSpace(line) == "%%" }

func (c *cell) add(decl ast.Decl, text func(keyword string, node ast.Node) string) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if name := funcName(decl); name == "main" {
			c.main += text("", decl)
		} else {
			c.declarations = append(c.declarations, declaration{names: []string{name}, source: text("", decl)})
		}
	case *ast.GenDecl:
		if decl.Tok == token.CONST { // iota ties the group together
			c.declarations = append(c.declarations, declaration{names: specNames(decl.Specs...), source: text("", decl)})
			return
		}
		for _, spec := range decl.Specs {
			c.declarations = append(c.declarations, declaration{
				names: specNames(spec), source: text(decl.Tok.String()+" ", spec), isImport: decl.Tok == token.IMPORT,
			})
		}
	}
}

// funcName returns "Type.Method" for a method.
func funcName(decl *ast.FuncDecl) string {
	if decl.Recv != nil && len(decl.Recv.List) > 0 {
		for node := range ast.Preorder(decl.Recv.List[0].Type) {
			if receiver, ok := node.(*ast.Ident); ok {
				return receiver.Name + "." + decl.Name.Name
			}
		}
	}
	return decl.Name.Name
}

func specNames(specs ...ast.Spec) []string {
	var names []string
	for _, spec := range specs {
		switch spec := spec.(type) {
		case *ast.ImportSpec:
			names = append(names, importName(spec))
		case *ast.TypeSpec:
			names = append(names, spec.Name.Name)
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				if name.Name != "_" {
					names = append(names, name.Name)
				}
			}
		}
	}
	return names
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

func importName(spec *ast.ImportSpec) string {
	switch {
	case spec.Name == nil:
		return path.Base(majorVersion.ReplaceAllString(strings.Trim(spec.Path.Value, "\"`"), ""))
	case spec.Name.Name == "_" || spec.Name.Name == ".":
		return spec.Name.Name + spec.Path.Value
	}
	return spec.Name.Name
}

// merge returns the declarations in force after the cell. One that binds no
// name, such as var _ = x, could never be replaced, so it ends with its cell.
func (c cell) merge(earlier []declaration) []declaration {
	if c.reset {
		return c.declarations
	}
	redeclared := map[string]bool{}
	for _, d := range c.declarations {
		for _, name := range d.names {
			redeclared[name] = true
		}
	}
	kept := slices.DeleteFunc(slices.Clone(earlier), func(d declaration) bool {
		return len(d.names) == 0 || slices.ContainsFunc(d.names, func(name string) bool { return redeclared[name] })
	})
	return append(kept, c.declarations...)
}
