package trace

import (
	"strings"
	"testing"
)

func TestCaptionNamesTheIteratesThatMayLieInTheShading(t *testing.T) {
	attempt := Attempt{Method: "filter", Iterations: []Iteration{{Kind: "h", FilterF: 1, FilterH: 1, FilterKept: true, FilterSize: 1}}}
	for _, exception := range []string{"earlier iterates", "negligible", "leap", "gave up"} {
		if got := attempt.caption(true); !strings.Contains(got, exception) {
			t.Errorf("no %q in %q", exception, got)
		}
	}
}
