// Package centralpath is a trust region made of the level sets of a logarithmic
// barrier.
//
// On a box the barrier's level sets grow from small balls about the centre to the
// whole box. The minimisers of a quadratic model on them form the central path, so
// going along the path widens the trust region and going back shrinks it, at one
// factorisation a point.
//
// [Box] is the barrier. [Behling] finds a first point near the path by a ball
// problem. [Hybrid] walks from there while the model stays true to the function,
// and [Minimize] is the trust-region method made of such walks. The solver
// itself joins [Behling.Begin] and [Walk], and evaluates only where it leaves the path.
package centralpath
