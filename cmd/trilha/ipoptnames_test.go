package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// TestEveryOptionOfIpoptIsAccepted asks an Ipopt on the PATH for its options, and
// sets each to its default.
func TestEveryOptionOfIpoptIsAccepted(t *testing.T) {
	version, _ := exec.Command("ipopt", "-v").Output()
	if !strings.HasPrefix(string(version), "Ipopt 3.14") {
		t.Skip("Ipopt 3.14 is not on the PATH")
	}
	keywords, err := exec.Command("ipopt", "-=").Output()
	names := regexp.MustCompile(`(?m)^\w+`).FindAllString(string(keywords), -1)
	if err != nil || len(names) < 200 {
		t.Fatalf("%d names, %v", len(names), err)
	}
	for _, name := range names {
		if !isOptionName(strings.ToLower(name)) {
			t.Errorf("%s is unknown", name)
		}
	}
	manual, err := exec.Command("ipopt", "--print-options").Output()
	defaults := regexp.MustCompile(`(?m)^(\w+) .*\( *([^()]*)\)`).FindAllStringSubmatch(string(manual), -1)
	if err != nil || len(defaults) < 200 {
		t.Fatalf("%d defaults, %v", len(defaults), err)
	}
	var file strings.Builder
	for _, match := range defaults {
		file.WriteString(match[1] + " " + match[2] + "\n")
	}
	r := call{name: "ipopt", args: words("m -AMPL"), files: map[string]string{"ipopt.opt": file.String()}}.run(t, exitOK)
	if wantNear(t, "y", readBudgetSol(t, "m.sol").y, 1.25); strings.Count(r.stderr, "\n") != 1 {
		t.Errorf("want one note, got:\n%s", r.stderr)
	}
}

func TestNoOptionIsBothIdleAndHonoured(t *testing.T) {
	for _, name := range idleList() {
		if findOption(name) != nil || name != strings.ToLower(name) {
			t.Errorf("%s does not belong to the idle names", name)
		}
	}
}
