package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

const (
	// A report lists the first maxListed parameters and constraints.
	maxListed = 50
	// It lists up to maxPairs correlations, from strong on.
	maxPairs, strong = 10, 0.5
)

// String returns a report: the status, the parameters with their standard errors and states,
// the active constraints, and the strongest correlations. It lists up to 50 parameters.
func (r *Result) String() string {
	var text strings.Builder
	if fmt.Fprintf(&text, "%s", r.Status); !r.Status.Solved() {
		fmt.Fprintf(&text, " (%s)", r.Stop)
	}
	fmt.Fprintf(&text, ": cost %.6g", r.Cost)
	if r.loss != Squares {
		fmt.Fprintf(&text, " (%s)", r.loss)
	}
	fmt.Fprintf(&text, ", %d observations%s\n", len(r.Residuals), r.scatter())
	listed := r.chosen(nil)[:min(len(r.States), maxListed)]
	r.writeParameters(&text, listed)
	for _, i := range r.Active[:min(len(r.Active), maxListed)] {
		fmt.Fprintf(&text, "constraint %s is active\n", nameOf(r.constraintNames, "c", i))
	}
	if rest := len(r.Active) - maxListed; rest > 0 {
		fmt.Fprintf(&text, "and %d more constraints\n", rest)
	}
	r.writeCorrelations(&text, listed)
	return strings.TrimSuffix(text.String(), "\n")
}

// scatter says what the standard errors rest on, or why there are none.
func (r *Result) scatter() string {
	switch {
	case r.column == nil:
		return "\nthe fit did not succeed, so there are no standard errors"
	case r.DegreesOfFreedom == 0 && math.IsNaN(r.variance):
		return "\nno degrees of freedom are left, so standard errors need absolute weights"
	case r.DegreesOfFreedom == 0:
		return ", no degrees of freedom"
	case math.IsNaN(r.Sigma):
		return fmt.Sprintf(", %d degrees of freedom\ntoo few residuals are within LossScale to estimate sigma", r.DegreesOfFreedom)
	}
	return fmt.Sprintf(", %d degrees of freedom, sigma %.4g", r.DegreesOfFreedom, r.Sigma)
}

func (r *Result) writeParameters(text *strings.Builder, listed []int) {
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
	for j, e := range r.StandardErrors(listed...) {
		note := fmt.Sprintf("± %.3g", e)
		if r.States[j] != Free || math.IsNaN(e) {
			note = string(r.States[j])
		}
		// A Builder never fails.
		_, _ = fmt.Fprintf(table, "  %s\t% .6g\t%s\n", nameOf(r.names, "p", j), r.Parameters[j], note)
	}
	_ = table.Flush()
	if rest := r.States[len(listed):]; len(rest) > 0 {
		counts := map[State]int{}
		for _, state := range rest {
			counts[state]++
		}
		fmt.Fprintf(text, "and %d more parameters: %d undetermined, %d on a bound\n", len(rest), counts[Undetermined], counts[AtLower]+counts[AtUpper])
	}
}

func (r *Result) writeCorrelations(text *strings.Builder, listed []int) {
	var pairs [][2]int
	c := r.Correlation(listed...)
	for i := range listed {
		for j := i + 1; j < len(listed); j++ {
			if math.Abs(c.At(i, j)) >= strong {
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b [2]int) int { return cmp.Compare(math.Abs(c.At(b[0], b[1])), math.Abs(c.At(a[0], a[1]))) })
	for _, p := range pairs[:min(len(pairs), maxPairs)] {
		fmt.Fprintf(text, "correlation of %s and %s: %.3f\n", nameOf(r.names, "p", p[0]), nameOf(r.names, "p", p[1]), c.At(p[0], p[1]))
	}
}
