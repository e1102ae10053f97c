package tape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// exactlyRounded works in rational numbers.
func exactlyRounded(a float64, places int) float64 {
	shift := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(places, -places))), nil))
	if places < 0 {
		shift.Inv(shift)
	}
	x := new(big.Rat).SetFloat64(math.Abs(a))
	x.Add(x.Mul(x, shift), big.NewRat(1, 2))
	whole := new(big.Int).Quo(x.Num(), x.Denom())
	if x.IsInt() {
		whole.SetBit(whole, 0, 0)
	}
	size, _ := x.Quo(x.SetInt(whole), shift).Float64()
	return math.Copysign(size, a)
}

func TestRoundToMatchesExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20_000 {
		a := float64(random.IntN(4001)-2000) / []float64{1, 8, 1000, 0.2, 0.002, 3, 1e-21}[random.IntN(7)]
		places := random.IntN(13) - 6 - 20*random.IntN(2)
		if got, want := roundTo(a, float64(places)), exactlyRounded(a, places); got != want {
			t.Fatalf("round(%v, %d) = %v, want %v", a, places, got, want)
		}
	}
}

func TestDecimalOperationsAtTheExtremes(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range [][3]float64{{inf, 2, inf}, {nan, 2, nan}, {1.5, nan, nan}, {0.1, inf, 0.1}, {7, -inf, 0}, {0, -2, 0}} {
		for _, got := range []float64{roundTo(c[0], c[1]), truncTo(c[0], c[1])} {
			if got != c[2] && (!math.IsNaN(got) || !math.IsNaN(c[2])) {
				t.Errorf("%v: got %v", c, got)
			}
		}
	}
}
