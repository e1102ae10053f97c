package show

import (
	"bytes"
	"image/png"
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

func ExampleNear() {
	Near("√2", math.Sqrt2, 1.414, 1e-3)
	// Output: ✓ √2 = 1.41421356 is within 0.001 of 1.414
}

func TestWrongResultsPanic(t *testing.T) {
	for name, cell := range map[string]func(){
		"far":   func() { Near("x", 1, 2, 0.5) },
		"NaN":   func() { Near("x", math.NaN(), 2, 0.5) },
		"error": func() { Must(0, io.EOF) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			cell()
		})
	}
}

func TestSVGIsOneMarkedLine(t *testing.T) {
	defer func(old *os.File) { os.Stdout = old }(os.Stdout)
	os.Stdout = Must(os.CreateTemp(t.TempDir(), ""))
	SVG(func(w io.Writer) error {
		_, err := io.Copy(w, strings.NewReader("two\nlines"))
		return err
	})
	OK(os.Stdout.Close())
	if got, want := string(Must(os.ReadFile(os.Stdout.Name()))), "\x1e"+`{"image/svg+xml":"two\nlines"}`+"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPlaneDrawsLevelCurves(t *testing.T) {
	p := NewPlane("", -1, 1, -1, 1)
	p.Levels("", Red, func(x []float64) float64 { return -math.Log(0.9 - x[0]*x[0] - x[1]*x[1]) }, 1)
	image := Must(png.Decode(bytes.NewReader(render(300, 300, []Picture{p}))))
	crossings, inside := 0, false
	for x := range image.Bounds().Dx() {
		r, g, _, _ := image.At(x, image.Bounds().Dy()/2).RGBA()
		red := r > g+0x2000
		if red && !inside {
			crossings++
		}
		inside = red
	}
	if crossings != 2 {
		t.Errorf("a line through the circle crosses it %d times", crossings)
	}
}
