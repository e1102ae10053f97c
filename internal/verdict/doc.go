// Package verdict decides the status of each point that a method reaches, whatever the method
// believes, and keeps the best one. docs/reference/success-test.md states its test.
//
// # Special cases of the backward errors
//
// As on that page, sⱼ is the larger of |xⱼ| and the variable's size, and r = ∇f − Jᵀy. Let
// Tⱼ = (|∂ⱼf| + Σᵢ|yᵢJᵢⱼ| + Σₖ|Hⱼₖ|sₖ)·sⱼ be the size of the terms of variable j, and T the
// objective's typical term at the start.
//
// In the infeasibility:
//
//   - For a nonlinear constraint whose bound is not zero, |xⱼ| replaces sⱼ, down to 1e-6·sⱼ.
//     So x⁵ = 1e-10 needs x = 0.01.
//   - Where a constraint's slope has grown since the start, Σⱼ|Jᵢⱼ|sⱼ counts for at most 10 times
//     its size there, or for Σⱼ|Jᵢⱼxⱼ| if that is larger.
//
// In the stationarity and the complementarity:
//
//   - Where f is near zero, 1e-8·T replaces |f|, or less if f or its terms stay smaller than T.
//   - Where curvature changes f by more than |f| within sⱼ, that shorter distance replaces sⱼ,
//     down to |xⱼ|.
//   - A constraint that is further from its bound than half its terms has its multiplier left out of r.
//
// In the stationarity alone:
//
//   - Where f holds a large constant, |f| counts for at most max(Tⱼ, 1000·T).
//   - Where the terms of a variable dwarf f, up to 1e-6·Tⱼ replaces |f|, which is their round-off at
//     the default tolerance. Once f has reached zero, 1e-3·Tⱼ does.
//   - Where nothing balances the force on a variable, its Newton step replaces sⱼ, if that is longer
//     and the constraints leave room.
//
// The complementarity is also at least 1 % of the sum of its parts.
package verdict
