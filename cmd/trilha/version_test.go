package main

import (
	"regexp"
	"testing"
)

func TestChangelogBeginsWithThisVersion(t *testing.T) {
	newest := regexp.MustCompile(`(?m)^## (\S+)`).FindStringSubmatch(readFile(t, "../../CHANGELOG.md"))
	if newest == nil || newest[1] != version {
		t.Errorf("the changelog begins with %q, and the version is %s", newest, version)
	}
}
