package model

import (
	"github.com/trilha-nlp/trilha/internal/curve"
	"github.com/trilha-nlp/trilha/internal/tape"
)

// Sqrt returns the square root of e.
func Sqrt(e Expr) Expr { return unary(tape.Sqrt, e) }

// Exp returns the exponential of e.
func Exp(e Expr) Expr { return unary(tape.Exp, e) }

// Log returns the natural logarithm of e.
func Log(e Expr) Expr { return unary(tape.Log, e) }

// Log10 returns the decimal logarithm of e.
func Log10(e Expr) Expr { return unary(tape.Log10, e) }

// Sin returns the sine of e, in radians.
func Sin(e Expr) Expr { return unary(tape.Sin, e) }

// Cos returns the cosine of e, in radians.
func Cos(e Expr) Expr { return unary(tape.Cos, e) }

// Tan returns the tangent of e, in radians.
func Tan(e Expr) Expr { return unary(tape.Tan, e) }

// Asin returns the inverse sine of e.
func Asin(e Expr) Expr { return unary(tape.Asin, e) }

// Acos returns the inverse cosine of e.
func Acos(e Expr) Expr { return unary(tape.Acos, e) }

// Atan returns the inverse tangent of e.
func Atan(e Expr) Expr { return unary(tape.Atan, e) }

// Sinh returns the hyperbolic sine of e.
func Sinh(e Expr) Expr { return unary(tape.Sinh, e) }

// Cosh returns the hyperbolic cosine of e.
func Cosh(e Expr) Expr { return unary(tape.Cosh, e) }

// Tanh returns the hyperbolic tangent of e.
func Tanh(e Expr) Expr { return unary(tape.Tanh, e) }

// Asinh returns the inverse hyperbolic sine of e.
func Asinh(e Expr) Expr { return unary(tape.Asinh, e) }

// Acosh returns the inverse hyperbolic cosine of e.
func Acosh(e Expr) Expr { return unary(tape.Acosh, e) }

// Atanh returns the inverse hyperbolic tangent of e.
func Atanh(e Expr) Expr { return unary(tape.Atanh, e) }

// Erf returns the error function of e.
func Erf(e Expr) Expr { return apply(curve.Erf{}, e) }

// Lgamma returns log |Γ(e)|, which is undefined at 0, −1, −2 and so on.
func Lgamma(e Expr) Expr { return apply(curve.Lgamma{}, e) }

// Softplus returns log(1 + exp(e)), without overflow or loss of digits at any e.
func Softplus(e Expr) Expr { return apply(curve.Softplus{}, e) }

// LogSumExp returns log Σ exp(terms[i]) for one or more terms, without overflow.
func LogSumExp(terms ...Expr) Expr { return reduce(tape.LogSumExp, terms) }

func apply(c curve.Curve, e Expr) Expr { return e.with(e.graph().Apply(c, e.ref)) }

// Atan2 returns the angle of the point (x, y), as math.Atan2 does.
func Atan2(y, x Expr) Expr { return binary(tape.Atan2, y, x) }

// Pow returns base to the power exponent. An exponent with a variable in it needs
// a positive base.
func Pow(base, exponent Expr) Expr { return binary(tape.Pow, base, exponent) }

// Abs returns |e|. The answer may lie on its kink, or on that of Min or Max: the
// solver rewrites them as smooth constraints.
func Abs(e Expr) Expr { return unary(tape.Abs, e) }

// Min returns the least of one or more operands.
func Min(operands ...Expr) Expr { return reduce(tape.Min, operands) }

// Max returns the greatest of one or more operands.
func Max(operands ...Expr) Expr { return reduce(tape.Max, operands) }
