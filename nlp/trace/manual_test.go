package trace

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func readManual(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("../../docs/reference/logs.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// documentedFields returns "event: field" for the names in each first column.
func documentedFields(manual string) map[string]bool {
	fields, event, quoted := map[string]bool{}, "", regexp.MustCompile("`([^`]+)`")
	for line := range strings.Lines(manual) {
		switch {
		case strings.HasPrefix(line, "### "):
			event = strings.Trim(line, "# `\r\n")
		case strings.HasPrefix(line, "## "):
			event = ""
		case strings.HasPrefix(line, "|") && event != "":
			for _, name := range quoted.FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
				fields[event+": "+name[1]] = true
			}
		}
	}
	return fields
}

// leaves visits the plain values inside a JSON value, under their dotted names.
func leaves(name string, value any, visit func(name string, value any)) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			leaves(strings.TrimPrefix(name+"."+key, "."), inner, visit)
		}
	case []any:
		for _, inner := range value {
			leaves(name, inner, visit)
		}
	default:
		visit(name, value)
	}
}

func TestManualListsTheFieldsOfRealLogs(t *testing.T) {
	manual, logged, words := readManual(t), map[string]bool{}, map[string]bool{}
	for _, c := range realRuns(t) {
		for line := range strings.Lines(c.log) {
			r := firstOfEach(parseObject([]byte(line)))
			event := r.text("event")
			delete(r, "event")
			delete(r, "level")
			leaves("", map[string]any(r), func(name string, value any) {
				logged[event+": "+name] = true
				if name == "kind" || strings.HasSuffix(name, ".action") || event == "rejected" && name == "reason" {
					words[value.(string)] = true
				}
			})
		}
	}
	documented := documentedFields(manual)
	for _, field := range slices.Sorted(maps.Keys(logged)) {
		if !documented[field] {
			t.Errorf("docs/reference/logs.md lacks the field %q", field)
		}
	}
	for _, field := range slices.Sorted(maps.Keys(documented)) {
		if !logged[field] {
			t.Errorf("docs/reference/logs.md has the field %q, which none of realRuns logs", field)
		}
	}
	for _, method := range nlp.Methods() {
		delete(words, string(method))
	}
	for word := range words {
		if !strings.Contains(manual, "`"+word+"`") {
			t.Errorf("docs/reference/logs.md lacks the kind, action or reason %q", word)
		}
	}
}

func TestRecipesFindSomething(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the recipes are written for a POSIX shell")
	}
	if _, err := exec.LookPath("jq"); err != nil {
		t.Skip(err)
	}
	var log strings.Builder
	for _, c := range realRuns(t) {
		log.WriteString(c.log)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "run.jsonl"), []byte(log.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	recipes := regexp.MustCompile(`(?m)^jq .*`).FindAllString(readManual(t), -1)
	if recipes == nil {
		t.Error("docs/reference/logs.md has no recipes")
	}
	for _, recipe := range recipes {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", recipe)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if text := string(out); err != nil || text == "" || strings.Contains(text, "null") || strings.Contains(text, "jq: error") {
			t.Errorf("%s gives %.300q and error %v", recipe, text, err)
		}
	}
}
