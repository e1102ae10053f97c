// Package centralpath finds trust-region steps that respect bounds. It lowers a quadratic model by
// following the central path of an interior-point method, and stops when little is left to gain:
//
//	stepper := ipm.NewStepper(ipm.NewSystem(program.Hessian, nil))
//	var start centralpath.Behling
//	if err := start.Begin(ctx, stepper, program, &ipm.Start{Mu: 1}); err != nil {
//		log.Fatal(err)
//	}
//	if _, err := centralpath.Walk(ctx, stepper, nil, &centralpath.Goal{Accuracy: 1e-6, MaxSteps: 25}); err != nil {
//		log.Fatal(err)
//	}
//	fmt.Printf("d = %.3f\n", stepper.X)
//
// The model is an [ipm.Program]. On its box, the level sets of a logarithmic barrier grow from small
// balls about the centre to the whole box. The model's minimisers on them form the central path, so
// going along the path widens the trust region, at one factorisation a point.
//
// [Box] is the barrier. [Behling] finds a first point near the path by a ball problem. [Hybrid] walks
// from there while the model stays true to the function, and [Minimize] is the trust-region method
// made of such walks, for a gonum problem. The solver itself joins [Behling.Begin] and [Walk], and
// evaluates only where it leaves the path.
//
// "The thesis" is cited in docs/reference/choosing-a-method.md. The tests check its theorem 3.3.1
// and its lemma 3.
package centralpath
