// Package box minimises a smooth function subject to bounds on its variables, l ≤ x ≤ u. Give it
// a [Problem] with the function, its derivatives and the bounds, and a start:
//
//	result, err := box.BETRA(context.Background(), valley(), []float64{-1.2, 1}, nil)
//	if err != nil {
//		log.Fatal(err)
//	}
//	fmt.Printf("%s: f%.4f = %.4f\n", result.Stop, result.X, result.F)
//
// [BETRA] is the active-set trust-region method of Andretta, "Um método de
// restrições ativas para minimização em caixas", for dense and sparse Hessians.
// [SPG] is the spectral projected gradient method, which needs gradients only.
// Neither evaluates f outside the box.
//
// # Additions to BETRA
//
// A face of the box is a choice of variables that sit on a bound. BETRA keeps the published
// structure: Moré–Sorensen inside a face, spectral projected gradients between faces, extrapolation,
// and four stopping rules. With B as the Hessian, λ₁ as its least eigenvalue and λ as the trust
// region's multiplier, it adds the following.
//
//   - Faces are changed on the quadratic model, by projected searches. A change then costs no
//     evaluation, and can fix many variables.
//   - Away from saddles, one factor of B + σI serves other multipliers and radii, through a Krylov
//     space. That saves factorisations, and a rejected step often needs none.
//   - A step from that space keeps λ at or above three times its estimate of −λ₁. Nearer to −λ₁ the
//     step is mostly one eigenvector, and a large model would unfold one at a time.
//   - A nonconvex model gets only a radius that steps have tested, or it would pass the nearest basin.
//   - The region is an ellipsoid when the rows of the first Hessian differ widely in size, since one
//     radius cannot suit variables in very different units.
//   - A rejected point may be followed by short steps down, and a slow path is extrapolated along
//     a parabola, since Newton's method crawls in a narrow curved valley.
//
// Under the method "auto" of package nlp, a quadratic that BETRA has not solved in 25 factorisations
// goes to the interior-point method, whose cost does not grow with the number of faces. If that
// decides nothing, as on a nonconvex one, BETRA goes on.
package box
