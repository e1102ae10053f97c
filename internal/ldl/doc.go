// Package ldl factorises sparse saddle-point matrices as P A Pᵀ = L D Lᵀ, with 1×1 and 2×2
// blocks in D, and checks their inertia.
//
// A matrix is given by its lower triangle with a full diagonal. Its leading rows are
// variables and the others constraints; the wanted inertia has one negative eigenvalue for
// each constraint.
//
// # The order
//
// A constraint has a zero on the diagonal, so it has no pivot of its own. A weighted matching gives
// each one a variable, preferring large entries and low curvature, and the two form a 2×2 pivot. On a
// square system this amounts to an LU factorisation of the Jacobian, whose condition is thus not
// squared. A slack, or another variable with curvature and few neighbours, goes first and alone
// instead, which fills less.
//
// Approximate minimum degree orders the pairs. Nested dissection is tried as well when a
// factorisation is costly, and the cheaper order wins.
//
// # The two factorisations
//
// A [Leader] suits any values. It scales the matrix by powers of two, from the dual solution of a
// matching, and chooses its pivots by a threshold in dense fronts, delaying those that fail.
//
// A [Follower] takes pivots that are fixed in advance, several times faster, and needs no scaling.
// Columns of up to 16 entries go through scalar code with every destination listed, and the others
// through dense fronts. It fails when a pivot has lost nearly all its digits against its row's mass,
// the sum of the magnitudes that were added to the diagonal. Without constraints it is Cholesky's
// method, and never fails.
//
// The two share the memory of their factors. Both stop as soon as a subtree has more negative pivots
// than the constraints that it meets, since that proves negative curvature. Both check the context
// after each panel of 32 pivots in a large front.
//
// # Threads
//
// Subtrees, the updates of the large fronts above them, and the solves run on several threads.
// Ordering and planning use one, and so does most of the scalar stage when the tree is a chain. Where
// two subtrees add to a common ancestor, the later one has its own copy of that entry, and the copies
// are summed in a fixed order. So no result depends on the number of threads.
package ldl
