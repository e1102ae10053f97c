// Package filter is the solver's outer loop. It decides which points to accept by a filter: a
// list of pairs of objective F and infeasibility H, which forbids any point that is no better
// than one of them in both.
//
//	var f filter.Filter
//	f.Add(filter.Pair{F: 10, H: 1})
//	f.Add(filter.Pair{F: 4, H: 3})
//	fmt.Println(f.Forbids(filter.Pair{F: 5, H: 2}), f.Forbids(filter.Pair{F: 11, H: 2}))
//
// That prints "false true". [Filter] and [Pair] work alone. [Loop] needs a form that only package
// nlp can make, so programs run it through nlp.Solve.
//
// The loop is the filter method with inexact restoration of Gonzaga, Karas and Vanti, "A globally
// convergent filter method for nonlinear programming". It can also judge the same two phases by
// the merit function of Martínez and Pilotta. Unlike the published loop, it often leaves restoration
// to the optimality phase, and lets a few kinds of point past the filter:
// docs/reference/filter-method.md lists them.
package filter
