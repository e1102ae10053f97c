package main

import (
	"strings"
	"testing"
)

func TestOnlyIpoptsLinearSolversAreConfirmed(t *testing.T) {
	for name, want := range map[string]bool{"mumps": true, "MA57": true, "bogus": false} {
		r := call{name: "ipopt", args: words("m.nl -AMPL linear_solver=" + name)}.run(t, exitOK)
		if strings.Contains(r.stdout, "running with linear solver") != want {
			t.Errorf("%s: confirmed should be %v in\n%s", name, want, r.stdout)
		}
	}
}

func TestUnknownOptionInIpoptsWords(t *testing.T) {
	files := map[string]string{"ipopt.opt": "bogus 5\n"}
	r := call{name: "ipopt", args: words("m.nl -AMPL"), files: files}.run(t, exitBadInput)
	wantText(t, r.stderr, "OPTION_INVALID", `Read Option: "bogus". It is not a valid option`, "ipopt.opt:1: unknown option")
	if r := (call{args: words("m.nl -AMPL"), files: files}).run(t, exitBadInput); strings.Contains(r.stderr, "OPTION_INVALID") {
		t.Errorf("Ipopt's words under the name trilha: %s", r.stderr)
	}
}
