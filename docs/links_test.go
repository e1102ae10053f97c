package docs_test

import (
	"encoding/json"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
	namedPage   = regexp.MustCompile(`docs/[\w/-]+\.md(#[\w-]+)?`)
)

// linksOf returns the targets of a page's links, as paths from the root.
func linksOf(from, page string) []string {
	prose, _ := split(page)
	var targets []string
	for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose, ""), -1) {
		switch target := match[1]; {
		case target[0] == '#':
			targets = append(targets, from+target)
		case !strings.Contains(target, "://"):
			targets = append(targets, path.Join(path.Dir(from), target))
		}
	}
	return targets
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page string) []string {
	prose, _ := split(page)
	var anchors []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(prose, -1) {
		anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[anchor]++; seen[anchor] > 1 {
			anchor = fmt.Sprintf("%s-%d", anchor, seen[anchor]-1)
		}
		anchors = append(anchors, anchor)
	}
	return anchors
}

func checkTargets(t *testing.T, from string, targets []string) {
	t.Helper()
	for _, target := range targets {
		file, anchor, _ := strings.Cut(target, "#")
		if !exists(file) {
			t.Errorf("%s links to %s, which does not exist", from, file)
		} else if anchor != "" && !slices.Contains(anchorsOf(read(t, file)), anchor) {
			t.Errorf("%s links to #%s, which is no heading of %s", from, anchor, file)
		}
	}
}

func TestLinksAndAnchorsAreFoundInProseAlone(t *testing.T) {
	const page = "# The `.nl` file\n[a](../b.md#c), [two\nlines](#x), `f[i](x)`, [web](https://go.dev)\n" +
		"```sh\n# comment [d](e.md)\n```\n## Cost\n## Cost\n"
	if got, want := linksOf("docs/how-to/p.md", page), []string{"docs/b.md#c", "docs/how-to/p.md#x"}; !slices.Equal(got, want) {
		t.Errorf("links %q, want %q", got, want)
	}
	if got, want := anchorsOf(page), []string{"the-nl-file", "cost", "cost-1"}; !slices.Equal(got, want) {
		t.Errorf("anchors %q, want %q", got, want)
	}
}

func TestLinksOfPages(t *testing.T) {
	for _, page := range filesOfType(t, ".md") {
		checkTargets(t, page, linksOf(page, read(t, page)))
	}
}

func TestLinksOfNotebooks(t *testing.T) {
	for _, file := range filesOfType(t, ".ipynb") {
		var notebook struct {
			Cells []struct {
				Type   string `json:"cell_type"`
				Source []string
			}
		}
		if err := json.Unmarshal([]byte(read(t, file)), &notebook); err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		for _, cell := range notebook.Cells {
			if cell.Type == "markdown" {
				checkTargets(t, file, linksOf(file, strings.Join(cell.Source, "")))
			}
		}
	}
}

func TestPagesThatTheSourceNames(t *testing.T) {
	for _, file := range append(filesOfType(t, ".go"), filesOfType(t, ".py")...) {
		if file != "docs/links_test.go" {
			checkTargets(t, file, namedPage.FindAllString(read(t, file), -1))
		}
	}
}
