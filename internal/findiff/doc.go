// Package findiff differentiates a vector function by finite differences that never leave the
// variables' bounds. [Differ] serves checks and sensitivities, and [Adaptive] the iterations of a solve.
//
// The slope s(t) = (F(x + t·eⱼ) − F(x))/t is smooth in t, and s(0) is the derivative. Each estimate
// extrapolates to t = 0 the polynomial through a few slopes, which treats central and one-sided
// differences alike.
//
// # Noise
//
// Adaptive takes the noise σ from the differences of seven values along a line (Moré and Wild,
// "Estimating computational noise"), or of four if those show round-off alone. The spacing widens
// while a function does not move. A rise of the noise must show at a hundredth of the spacing too,
// which a kink's does not. σ is measured at the start, when a noisy function has changed 300-fold or
// the objective has grown as much, and when a difference contradicts it. The solver also asks for it
// after a stall, and before a success that rests on it.
//
// # Steps
//
// Each variable's step h balances σ/h against the first term that the difference leaves out (Moré and
// Wild, "Estimating derivatives of noisy simulations"). That term comes from earlier points, or else
// from the variable's size. The constraints count by their multipliers.
//
// Package attempt chooses each point's [Scheme], and package verdict says when a slope is lost in noise.
package findiff
