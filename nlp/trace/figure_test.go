package trace

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
)

func checkSVG(t *testing.T, f Figure) {
	t.Helper()
	var out bytes.Buffer
	if err := f.WriteSVG(&out); err != nil {
		t.Fatal(err)
	}
	var image struct {
		Paths []struct {
			Data string `xml:"d,attr"`
		} `xml:"path"`
	}
	if err := xml.Unmarshal(out.Bytes(), &image); err != nil || len(image.Paths) == 0 {
		t.Fatalf("got %d paths and error %v", len(image.Paths), err)
	}
	for _, path := range image.Paths {
		if strings.Contains(path.Data, "NaN") || strings.Contains(path.Data, "Inf") {
			t.Fatalf("a path has the data %q", path.Data)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	odd := []float64{0, 1, 1 + 1e-15, -1, 5e-324, 1e-300, 1e20, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.NaN()}
	random := rand.New(rand.NewPCG(1, 2))
	pick := func() float64 { return odd[random.IntN(len(odd))] }
	checkSVG(t, new(Run).Overview())
	for range 300 {
		var a Attempt
		for k := range random.IntN(5) {
			a.Iterations = append(a.Iterations, Iteration{
				K: k, Kind: "h", FilterKept: true, FilterSize: k, F: pick(), H: pick(), KKTError: pick(), Radius: pick(), Mu: pick(),
				FilterF: pick(), FilterH: pick(), RestoredF: pick(), RestoredH: pick(), Seconds: pick(),
			})
		}
		checkSVG(t, (&Run{Attempts: []Attempt{a}}).Overview())
	}
}

// The staircase must forbid the same points as all the permanent entries together.
func TestStaircaseIsTheUnionOfTheEntries(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, sense := range []float64{1, -1} {
		var iterations []Iteration
		var permanent []point
		for i := range 40 {
			it := Iteration{FilterKept: i%2 == 1, FilterSize: 2, FilterH: random.Float64(), FilterF: random.Float64()}
			if iterations = append(iterations, it); it.FilterKept {
				permanent = append(permanent, point{it.FilterH, it.FilterF})
			}
		}
		corners := undominatedEntries(iterations, sense)
		for range 1000 {
			p := point{random.Float64(), random.Float64()}
			forbids := func(e point) bool { return p.x >= e.x && sense*p.y >= sense*e.y }
			if slices.ContainsFunc(corners, forbids) != slices.ContainsFunc(permanent, forbids) {
				t.Fatalf("sense %v: the staircase %v is wrong about %v", sense, corners, p)
			}
		}
	}
}

func TestForbiddenRegionLiesOnTheWorseSide(t *testing.T) {
	for _, maximize := range []bool{false, true} {
		run := &Run{Start: &Start{Maximize: maximize}, Attempts: []Attempt{{Iterations: []Iteration{
			{Kind: "start", F: -1, H: 1},
			{Kind: "h", F: 1, H: 1e-2, FilterF: 0, FilterH: 1e-1, FilterKept: true, FilterSize: 1},
		}}}}
		var out bytes.Buffer
		if err := run.Filter().WritePNG(&out); err != nil {
			t.Fatal(err)
		}
		image, err := png.Decode(&out)
		if err != nil {
			t.Fatal(err)
		}
		size := image.Bounds().Size()
		shaded := func(y int) bool {
			r, g, _, _ := image.At(size.X*9/10, y).RGBA()
			wantR, wantG, _, _ := rose.RGBA()
			return r == wantR && g == wantG
		}
		if top, bottom := shaded(size.Y*3/10), shaded(size.Y*6/10); top == maximize || bottom != maximize {
			t.Errorf("maximize %v: shaded at the top %v, at the bottom %v", maximize, top, bottom)
		}
	}
}

func TestAxes(t *testing.T) {
	for want, a := range map[string]axis{
		"0 0.1 0.2 0.3 0.4 0.5": linearAxis(0, 0.55, 0),
		"0 1 2":                 iterationAxis([]Iteration{{K: 0}, {K: 2}}),
		"≤1e-3 0.01 0.1 1 10":   logAxis([]float64{0, 3}, 2e-3),
		"0 100 10000 1e6 1e8":   objectiveAxis([]float64{0, 1, 1e8}),
	} {
		var labels []string
		for _, tick := range a.ticks {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got ticks %q, want %q", got, want)
		}
	}
}

func TestDrawStaysInsideItsArea(t *testing.T) {
	var c recorder.Canvas
	area := vg.Rectangle{Min: vg.Point{X: 100, Y: 50}, Max: vg.Point{X: 900, Y: 650}}
	if err := readOne(t, sampleLog).Overview().Draw(&c, area); err != nil {
		t.Fatal(err)
	}
	points := 0
	for _, action := range c.Actions {
		if stroke, ok := action.(*recorder.Stroke); ok {
			for _, part := range stroke.Path {
				p := part.Pos
				if part.Type != vg.CloseComp && (p.X < area.Min.X || p.X > area.Max.X || p.Y < area.Min.Y || p.Y > area.Max.Y) {
					t.Errorf("%v is outside", p)
				}
				points++
			}
		}
	}
	if points == 0 {
		t.Error("nothing was drawn")
	}
}

// A program that only solves links no plotting code. Package trace itself avoids
// packages that are slow to start, which would show on every small model.
func TestImportsStayLight(t *testing.T) {
	plotting := []string{"github.com/trilha-nlp/trilha/nlp/trace", "gonum.org/v1/plot/vg", "gonum.org/v1/plot/font", "image"}
	for pkg, banned := range map[string][]string{
		"..":       plotting,
		"../model": plotting,
		"../ampl":  plotting,
		".":        {"gonum.org/v1/plot", "gonum.org/v1/plot/text", "html/template"},
	} {
		out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", pkg).Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, dependency := range strings.Fields(string(out)) {
			if slices.Contains(banned, dependency) {
				t.Errorf("package %q links %s", pkg, dependency)
			}
		}
	}
}

func TestFeasibleRunShowsItsObjective(t *testing.T) {
	run := Run{Attempts: []Attempt{{Iterations: []Iteration{{K: 0, F: 5}, {K: 1, F: 2}}}}}
	c := run.Filter().panels[0]
	if want := []point{{0, 5}, {1, 2}}; c.absent != "" || !slices.Equal(c.layers[0].paths[0], want) {
		t.Errorf("got %+v, want a line through %v", c, want)
	}
}
