//go:build !amd64 || purego

package kernel

// Best returns the fastest set that this processor runs.
func Best() Set { return Portable }

// Only sets above Best would reach these.
const absent = "kernel: this build has no assembly"

func subMulVecAVX2(*float64, int, *float64, int, *float64, int, int) { panic(absent) }
func dotsAVX2(_ *[4]float64, _, _, _, _, _ *float64, _ int)          { panic(absent) }
func maxAbsAVX2(*float64, int) float64                               { panic(absent) }
func multipliersAVX2(_, _, _ *float64, _ int, _ float64)             { panic(absent) }
func stripAVX2(_, _, _ *float64, _, _, _ int)                        { panic(absent) }
func stripAVX512(_, _, _ *float64, _, _, _ int)                      { panic(absent) }

func pairMultipliersAVX2(_, _, _, _, _ *float64, _ int, _ *[3]float64) { panic(absent) }

func subMulVecAVX512(*float64, int, *float64, int, *float64, int, int) { panic(absent) }
func scatterAVX512(*float64, int, *int32, int, *float64, *group, int)  { panic(absent) }
