package examples_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadmeNamesEachProgram(t *testing.T) {
	readme, err := os.ReadFile("README.md")
	programs, _ := filepath.Glob("*/main.go")
	if err != nil || len(programs) == 0 {
		t.Fatalf("%d programs, and error %v", len(programs), err)
	}
	for _, program := range programs {
		if name := filepath.Dir(program); !strings.Contains(string(readme), "`"+name+"`") {
			t.Errorf("README.md lacks %s", name)
		}
	}
}
