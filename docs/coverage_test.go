package docs_test

import (
	"go/ast"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
)

// The command's options and the log's fields are held to their pages in cmd/trilha and nlp/trace.

// wantEntries checks that each name stands in code type on the page, perhaps after a qualifier.
func wantEntries(t *testing.T, page string, names []string) {
	t.Helper()
	if len(names) == 0 {
		t.Errorf("no names were found for %s", page)
	}
	text := read(t, page)
	for _, name := range names {
		if !regexp.MustCompile("`" + `\*?(\w+\.)?` + regexp.QuoteMeta(name) + "`").MatchString(text) {
			t.Errorf("%s lacks `%s`", page, name)
		}
	}
}

func fieldsOf[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		names = append(names, field.Name)
	}
	return names
}

// wordsOf returns the values of a string type's constants.
func wordsOf(t *testing.T, folder, typeName string) (words []string) {
	for _, declared := range documentation(t, folder).Types {
		if declared.Name != typeName {
			continue
		}
		for _, group := range declared.Consts {
			ast.Inspect(group.Decl, func(node ast.Node) bool {
				if literal, ok := node.(*ast.BasicLit); ok {
					word, _ := strconv.Unquote(literal.Value)
					words = append(words, word)
				}
				return true
			})
		}
	}
	return words
}

func TestEachSettingHasItsEntry(t *testing.T) {
	wantEntries(t, "docs/reference/library.md", fieldsOf[nlp.Settings]())
	wantEntries(t, "docs/reference/fitting.md", fieldsOf[fit.Options]())
}

func TestEachStatusHasItsEntry(t *testing.T) {
	statuses, stops := wordsOf(t, "nlp", "Status"), wordsOf(t, "nlp", "Stop")
	wantEntries(t, "docs/reference/statuses.md", statuses)
	wantEntries(t, "docs/reference/statuses.md", stops)
	wantEntries(t, "docs/reference/kinks-and-complementarity.md", wordsOf(t, "nlp", "Stationarity"))

	needsNoAdvice := func(word string) bool { return word == string(nlp.Optimal) || word == string(nlp.Converged) }
	wantEntries(t, "docs/how-to/failed-solve.md", slices.DeleteFunc(append(statuses, stops...), needsNoAdvice))
}

func TestEachMethodHasItsEntry(t *testing.T) {
	var names []string
	for _, method := range nlp.Methods() {
		names = append(names, string(method))
	}
	wantEntries(t, "docs/reference/choosing-a-method.md", names)
}

func TestEachErrorHasItsEntry(t *testing.T) {
	var names []string
	for _, folder := range []string{"nlp", "nlp/model", "nlp/fit", "nlp/ampl", "nlp/trace"} {
		p := documentation(t, folder)
		for _, group := range p.Vars {
			for _, name := range group.Names {
				if strings.HasPrefix(name, "Err") {
					names = append(names, p.Name+"."+name)
				}
			}
		}
	}
	wantEntries(t, "docs/reference/errors.md", names)
}

func TestEachPageIsInTheContents(t *testing.T) {
	const contents = "docs/README.md"
	listed := linksOf(contents, read(t, contents))
	for _, page := range filesOfType(t, ".md") {
		if strings.HasPrefix(page, "docs/") && page != contents && !slices.Contains(listed, page) {
			t.Errorf("%s does not list %s", contents, page)
		}
	}
}
