// Package kkt solves the linear systems of the optimisation methods, whose matrix is
//
//	K = ⎡ H + diag(primal)     Aᵀ    ⎤
//	    ⎣        A          −dual·I  ⎦
//
// It picks the cheapest factorisation that proves accurate, and refines solutions. It also tells
// whether H + diag(primal) is positive definite on the null space of A, which is so if K has
// exactly one negative eigenvalue for each row of A.
//
// # The choice of a factorisation
//
// Package ldl has two. The follower, whose pivots are fixed by a plan, does nearly all the work. The
// leader chooses its pivots. It takes over when the follower meets a bad pivot or refinement misses
// the tolerance, and its pivots become the next plan. Its threshold rises from 1e-6 through 1e-3 to
// 0.1 as needed. Plans that keep failing are made less often. A constrained system under 64 rows
// always goes to the leader, at the highest threshold.
//
// The order depends on the values. It is therefore renewed once delayed pivots and refinement have
// cost more than a new order does. Costs are counted, never timed.
//
// Slacks and inequality rows are not condensed beforehand. They are the first columns of the
// follower's scalar stage, which does the same arithmetic.
//
// Factorisations and solves under a plan allocate nothing. A new order, a new plan and the leader's
// first run do, and so does a leader that needs more room for delayed pivots.
package kkt
