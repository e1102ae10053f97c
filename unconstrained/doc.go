// Package unconstrained adds to gonum's optimize package the classic methods that it lacks, for
// problems with no constraints or bounds. Pass one to optimize.Minimize:
//
//	f := functions.Wood{}
//	problem := optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}
//	result, err := optimize.Minimize(problem, []float64{-3, -1, -3, -1}, nil, &unconstrained.TrustRegion{Subproblem: unconstrained.Exact})
//
// It has [TrustRegion] with four solvers of the subproblem, [DFP], [SR1] and [TruncatedNewton], and
// the line search [Armijo]. All treat a NaN or infinite value as a step too long.
//
// The algorithms follow Ribeiro and Karas, "Otimização contínua", and Martínez
// and Santos, "Minimização irrestrita e busca linear".
package unconstrained
