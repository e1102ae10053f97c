// Package docs_test holds the manual to the code: its links, its lists and its programs.
package docs_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// root is the repository, from this folder.
const root = ".."

// read returns a file of the repository.
func read(t *testing.T, path string) string {
	t.Helper()
	return readFile(t, filepath.Join(root, path))
}

// readFile ends all lines with LF.
func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// filesOfType lists the repository's files with an extension, outside hidden
// folders, test data and Python environments.
func filesOfType(t *testing.T, extension string) []string {
	t.Helper()
	var paths []string
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		if !entry.IsDir() {
			if filepath.Ext(path) == extension {
				paths = append(paths, path)
			}
			return nil
		}
		if name := entry.Name(); name[0] == '.' || name == "testdata" || exists(path+"/pyvenv.cfg") {
			return fs.SkipDir
		}
		return nil
	})
	if err != nil || len(paths) == 0 {
		t.Fatalf("%d files of type %s, and error %v", len(paths), extension, err)
	}
	return paths
}

func exists(path string) bool {
	_, err := os.Stat(filepath.Join(root, path))
	return err == nil
}

// block is a fenced block of a page.
type block struct {
	language, text string
	line           int
}

// split separates a page's prose from its fenced blocks.
func split(page string) (prose string, blocks []block) {
	var open *block
	for i, line := range strings.SplitAfter(page, "\n") {
		language, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence && open == nil:
			open = &block{language: language, line: i + 1}
		case fence:
			blocks, open = append(blocks, *open), nil
		case open != nil:
			open.text += line
		default:
			prose += line
		}
	}
	return prose, blocks
}
