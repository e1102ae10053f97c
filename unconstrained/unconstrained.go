package unconstrained

import (
	"slices"

	"gonum.org/v1/gonum/optimize"
)

var catalogue = []struct {
	name string
	make func() optimize.Method
}{
	{"gradient", func() optimize.Method { return checkingStart(&optimize.GradientDescent{Linesearcher: &Armijo{}}) }},
	{"newton", func() optimize.Method { return checkingStart(&optimize.Newton{Linesearcher: &Armijo{}}) }},
	{"cg", func() optimize.Method {
		return checkingStart(&optimize.CG{Linesearcher: &optimize.Bisection{CurvatureFactor: 0.1}})
	}},
	{"bfgs", func() optimize.Method { return checkingStart(&optimize.BFGS{}) }},
	{"dfp", func() optimize.Method { return &DFP{} }},
	{"sr1", func() optimize.Method { return &SR1{} }},
	{"truncated-newton", func() optimize.Method { return &TruncatedNewton{} }},
	{"trust-exact", func() optimize.Method { return &TrustRegion{Subproblem: Exact} }},
	{"trust-dogleg", func() optimize.Method { return &TrustRegion{Subproblem: Dogleg} }},
	{"trust-steihaug", func() optimize.Method { return &TrustRegion{Subproblem: Steihaug} }},
	{"trust-cauchy", func() optimize.Method { return &TrustRegion{Subproblem: Cauchy} }},
}

// Names lists the names that ByName knows.
func Names() []string {
	names := make([]string, len(catalogue))
	for i, entry := range catalogue {
		names[i] = entry.name
	}
	return names
}

// ByName returns a new method with default settings. The methods "gradient",
// "newton", "cg" and "bfgs" are gonum's own, the first two with [Armijo]. They are
// wrapped so that a stationary start is a success, and the wrapper's method
// Unwrap() optimize.Method returns gonum's value.
func ByName(name string) (optimize.Method, bool) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return nil, false
	}
	return catalogue[i].make(), true
}
