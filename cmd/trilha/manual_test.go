package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

// tableUnder returns the table rows between a page's heading and the next, without the table's head.
func tableUnder(t *testing.T, page, heading string) []string {
	t.Helper()
	text := strings.ReplaceAll(readFile(t, "../../docs/reference/"+page), "\r\n", "\n")
	_, section, _ := strings.Cut(text, "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	rows := regexp.MustCompile(`(?m)^\|.*`).FindAllString(section, -1)
	if len(rows) < 3 {
		t.Fatalf("%s has no table under %q", page, heading)
	}
	return rows[2:]
}

func codeSpans(text string) (spans []string) {
	for _, match := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(text, -1) {
		spans = append(spans, match[1])
	}
	return spans
}

func firstCell(row string) string { return strings.Split(row, "|")[1] }

func inspectSource(t *testing.T, path string, visit func(ast.Node) bool) {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	ast.Inspect(file, visit)
}

// flagsInSource returns, without dashes, the cases of takeFlag and the letters of takeFileFlag.
func flagsInSource(t *testing.T) []string {
	t.Helper()
	var names []string
	inspectSource(t, "commandline.go", func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			return node.Name.Name == "takeFlag"
		case *ast.CaseClause:
			for _, value := range node.List {
				if literal, ok := value.(*ast.BasicLit); ok {
					names = append(names, strings.TrimLeft(strings.Trim(literal.Value, `"`), "-"))
				}
			}
		}
		return true
	})
	if len(names) == 0 {
		t.Fatal("commandline.go has no takeFlag with cases")
	}
	for letter := 'A'; letter <= 'z'; letter++ {
		if _, err := new(commandLine).takeFileFlag("-"+string(letter)+"FILE", nil); err == nil {
			names = append(names, string(letter))
		}
	}
	return names
}

func TestManualHasEachFlag(t *testing.T) {
	placeholder := regexp.MustCompile(`[= ]?(FILE|LIBRARY)$`)
	var documented []string
	for _, row := range tableUnder(t, "command.md", "Flags") {
		for _, flag := range codeSpans(firstCell(row)) {
			if _, err := parseCommandLine(append(words(flag), "m.nl")); err != nil {
				t.Errorf("command.md has %s: %v", flag, err)
			}
			documented = append(documented, strings.TrimLeft(placeholder.ReplaceAllString(flag, ""), "-"))
		}
	}
	for _, name := range flagsInSource(t) {
		if !slices.Contains(documented, name) {
			t.Errorf("command.md lacks the flag %q", name)
		}
	}
}

// innerKeys returns the keys of a JSON object, or of the first object in a list.
func innerKeys(value any) (keys []string) {
	if list, ok := value.([]any); ok && len(list) > 0 {
		value = list[0]
	}
	object, _ := value.(map[string]any)
	for key := range object {
		keys = append(keys, key)
	}
	return keys
}

func TestManualHasEachFieldOfTheJSONResult(t *testing.T) {
	rows := map[string]string{}
	for _, row := range tableUnder(t, "command.md", "The result as JSON") {
		for _, field := range codeSpans(firstCell(row)) {
			rows[field] = row
		}
	}
	// An infeasible model leaves no list empty.
	reply := call{args: words("m.nl --json"), files: map[string]string{"m.nl": infeasible}}.run(t, exitNotSolved)
	var result map[string]any
	if err := json.Unmarshal([]byte(reply.stdout), &result); err != nil {
		t.Fatal(err)
	}
	for field, value := range result {
		if rows[field] == "" {
			t.Errorf("command.md lacks the field %s", field)
		}
		for _, key := range innerKeys(value) {
			if !slices.Contains(codeSpans(rows[field]), key) {
				t.Errorf("command.md lacks the field %s.%s", field, key)
			}
		}
	}
	for field := range rows {
		if _, ok := result[field]; !ok {
			t.Errorf("command.md has the field %s, which the result lacks", field)
		}
	}
}

// eachOutcome lists a run for each ending.
func eachOutcome() []outcome {
	all := []outcome{{result: &nlp.Result{Stop: nlp.TimeLimit}, wallTimeFirst: true}}
	for _, status := range []nlp.Status{nlp.Optimal, nlp.Acceptable, nlp.LocallyInfeasible, nlp.Unbounded} {
		all = append(all, outcome{result: &nlp.Result{Status: status}})
	}
	for _, stop := range []nlp.Stop{nlp.IterationLimit, nlp.TimeLimit, nlp.Cancelled, nlp.EvaluationFailed, nlp.NoProgress} {
		all = append(all, outcome{result: &nlp.Result{Stop: stop}})
	}
	for _, err := range []error{shortageError(""), nlp.ErrCrossedBounds, nlp.ErrUndefined, nlp.ErrUnsuitableMethod, errors.New("other")} {
		all = append(all, outcome{err: err})
	}
	return all
}

func TestManualHasEachResultCode(t *testing.T) {
	rows := map[string]string{}
	for _, row := range tableUnder(t, "ampl-protocol.md", "Result codes") {
		rows[strings.TrimSpace(firstCell(row))] = row
	}
	checked := map[string]bool{}
	for _, o := range eachOutcome() {
		own := o.ending()
		o.asIpopt = true
		ipopts, row := o.ending(), rows[strconv.Itoa(own.code)]
		if !strings.Contains(row, own.phrase) {
			t.Errorf("ampl-protocol.md lacks %d %s", own.code, own.phrase)
		}
		if want := fmt.Sprintf("%d %s", ipopts.code, ipopts.phrase); ipopts != own && !strings.Contains(row, want) {
			t.Errorf("ampl-protocol.md lacks %s in the row of %d", want, own.code)
		}
		checked[strconv.Itoa(own.code)], checked[strconv.Itoa(ipopts.code)] = true, true
	}
	for code := range rows {
		if !checked[code] {
			t.Errorf("ampl-protocol.md has the code %s, which no run gives", code)
		}
	}
	inspectSource(t, "endings.go", func(node ast.Node) bool {
		if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.INT && !checked[literal.Value] {
			t.Errorf("eachOutcome lacks a run with the code %s", literal.Value)
		}
		return true
	})
}
