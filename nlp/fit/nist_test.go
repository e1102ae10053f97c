package fit_test

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
)

type model = func(x float64, b []float64) float64

// rational has a numerator and a denominator of the given degree, the latter with a constant of 1.
func rational(degree int) model {
	return func(x float64, b []float64) float64 {
		above, below := b[0], 1.0
		for k, power := 1, x; k <= degree; k, power = k+1, power*x {
			above, below = above+b[k]*power, below+b[degree+k]*power
		}
		return above / below
	}
}

func saturation(x float64, b []float64) float64 { return b[0] * (1 - math.Exp(-b[1]*x)) }

func exponentials(x float64, b []float64) (sum float64) {
	for k := 0; k < len(b); k += 2 {
		sum += b[k] * math.Exp(-b[k+1]*x)
	}
	return sum
}

// peaks has a height, a place and a width for each.
func peaks(x float64, b []float64) (sum float64) {
	for k := 0; k < len(b); k += 3 {
		u := (x - b[k+1]) / b[k+2]
		sum += b[k] * math.Exp(-u*u)
	}
	return sum
}

func peaksOnDecay(x float64, b []float64) float64 { return exponentials(x, b[:2]) + peaks(x, b[2:]) }

func chwirut(x float64, b []float64) float64 { return math.Exp(-b[0]*x) / (b[1] + b[2]*x) }

// nistModels lacks Nelson's, which has two predictors.
var nistModels = map[string]model{
	"Bennett5": func(x float64, b []float64) float64 { return b[0] * math.Pow(b[1]+x, -1/b[2]) },
	"BoxBOD":   saturation, "Misra1a": saturation, "Chwirut1": chwirut, "Chwirut2": chwirut,
	"DanWood": func(x float64, b []float64) float64 { return b[0] * math.Pow(x, b[1]) },
	"ENSO": func(x float64, b []float64) float64 {
		wave := func(period, a, b float64) float64 {
			return a*math.Cos(2*math.Pi*x/period) + b*math.Sin(2*math.Pi*x/period)
		}
		return b[0] + wave(12, b[1], b[2]) + wave(b[3], b[4], b[5]) + wave(b[6], b[7], b[8])
	},
	"Eckerle4": func(x float64, b []float64) float64 { return peaks(x, []float64{b[0] / b[1], b[2], math.Sqrt2 * b[1]}) },
	"Gauss1":   peaksOnDecay, "Gauss2": peaksOnDecay, "Gauss3": peaksOnDecay,
	"Hahn1": rational(3), "Kirby2": rational(2), "Thurber": rational(3),
	"Lanczos1": exponentials, "Lanczos2": exponentials, "Lanczos3": exponentials,
	"MGH09":    func(x float64, b []float64) float64 { return b[0] * (x*x + x*b[1]) / (x*x + x*b[2] + b[3]) },
	"MGH10":    func(x float64, b []float64) float64 { return b[0] * math.Exp(b[1]/(x+b[2])) },
	"MGH17":    func(x float64, b []float64) float64 { return b[0] + b[1]*math.Exp(-x*b[3]) + b[2]*math.Exp(-x*b[4]) },
	"Misra1b":  func(x float64, b []float64) float64 { return b[0] * (1 - math.Pow(1+b[1]*x/2, -2)) },
	"Misra1c":  func(x float64, b []float64) float64 { return b[0] * (1 - 1/math.Sqrt(1+2*b[1]*x)) },
	"Misra1d":  func(x float64, b []float64) float64 { return b[0] * b[1] * x / (1 + b[1]*x) },
	"Rat42":    func(x float64, b []float64) float64 { return b[0] / (1 + math.Exp(b[1]-b[2]*x)) },
	"Rat43":    func(x float64, b []float64) float64 { return b[0] / math.Pow(1+math.Exp(b[1]-b[2]*x), 1/b[3]) },
	"Roszman1": func(x float64, b []float64) float64 { return b[0] - b[1]*x - math.Atan(b[2]/(x-b[3]))/math.Pi },
}

// nistSet is one of NIST's Statistical Reference Datasets for nonlinear regression.
type nistSet struct {
	name               string
	model              func(x, b []float64) float64
	x                  [][]float64
	y                  []float64
	starts             [2][]float64
	values, deviations []float64
}

func readNIST(t *testing.T) (sets []*nistSet) {
	for _, name := range append(slices.Sorted(maps.Keys(nistModels)), "Nelson") {
		text, err := os.ReadFile(filepath.Join("../../../shared/models/nist/data", name+".dat"))
		if err != nil {
			t.Skip("NIST's files are absent:", err)
		}
		single := nistModels[name]
		set := &nistSet{name: name, model: func(x, b []float64) float64 { return single(x[0], b) }}
		for k, line := range strings.Split(string(text), "\n") {
			var numbers []float64
			words := strings.Fields(line)
			for _, word := range words {
				if number, err := strconv.ParseFloat(word, 64); err == nil {
					numbers = append(numbers, number)
				}
			}
			if k >= 60 && len(numbers) > 0 {
				set.y, set.x = append(set.y, numbers[0]), append(set.x, numbers[1:])
			} else if len(words) == 6 && len(numbers) == 4 && words[1] == "=" {
				set.starts = [2][]float64{append(set.starts[0], numbers[0]), append(set.starts[1], numbers[1])}
				set.values, set.deviations = append(set.values, numbers[2]), append(set.deviations, numbers[3])
			}
		}
		if name == "Nelson" {
			set.model = func(x, b []float64) float64 { return b[0] - b[1]*x[0]*math.Exp(-b[2]*x[1]) }
			for i, y := range set.y {
				set.y[i] = math.Log(y)
			}
		}
		sets = append(sets, set)
	}
	return sets
}

// digits returns the least number of correct digits.
func digits(got, want []float64) float64 {
	worst := 1e-16
	for j := range want {
		worst = max(worst, math.Abs(got[j]/want[j]-1))
	}
	return -math.Log10(worst)
}

// The calls of SciPy's least_squares with method "lm": see testdata/anchors.py.
const medianOfLM, totalOfLM = 55, 12588

func TestNIST(t *testing.T) {
	sets := readNIST(t)
	for _, units := range []struct {
		name             string
		parameters, data float64
	}{{"as given", 1, 1}, {"large", 1e9, 1e-9}, {"small", 1e-9, 1e9}} {
		var evaluations []int
		right, total := 0, 0
		for _, set := range sets {
			for k, start := range set.starts {
				// Neighbouring parameters get opposite units.
				convert := func(p []float64, way float64) []float64 {
					p = slices.Clone(p)
					for j := range p {
						p[j] *= math.Pow(units.parameters, way*float64(1-j%2*2))
					}
					return p
				}
				calls := 0
				result, err := fit.Solve(t.Context(), &fit.Problem{Start: convert(start, 1), Observations: len(set.y), Residuals: func(r, p []float64) error {
					calls++
					b := convert(p, -1)
					for i, x := range set.x {
						r[i] = units.data * (set.model(x, b) - set.y[i])
					}
					return nil
				}}, nil)
				values, errs := digits(convert(result.Parameters, -1), set.values), digits(convert(result.StandardErrors(), -1), set.deviations)
				if values >= 4 && errs >= 3 && err == nil {
					right++
				} else if err == nil && values < 4 {
					t.Errorf("%s, start %d, %s: a false success:\n%v", set.name, k+1, units.name, result)
				}
				if evaluations, total = append(evaluations, calls), total+calls; calls != result.Evaluations {
					t.Errorf("%s: %d calls, and the result says %d", set.name, calls, result.Evaluations)
				}
				if units.data == 1 || err != nil {
					t.Logf("%-9s %d: %4.1f and %4.1f digits, %4d calls, %s %v", set.name, k+1, values, errs, calls, result.Status, err)
				}
			}
		}
		slices.Sort(evaluations)
		median := float64(evaluations[26]+evaluations[27]) / 2
		if t.Logf("%s: %d of 54 right, median %v calls, %d in all", units.name, right, median, total); right < 52 || median > medianOfLM || total > totalOfLM {
			t.Errorf("%s: want 52 right, in a median of %d calls and %d in all", units.name, medianOfLM, totalOfLM)
		}
	}
}
