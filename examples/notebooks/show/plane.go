package show

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours of package trace, and a light grey for backgrounds.
var (
	Blue   = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	Orange = color.RGBA{0xe6, 0x9f, 0x00, 0xff}
	Green  = color.RGBA{0x00, 0x9e, 0x73, 0xff}
	Red    = color.RGBA{0xb2, 0x18, 0x2b, 0xff}
	Black  = color.RGBA{0x22, 0x22, 0x22, 0xff}
	Slate  = color.RGBA{0x77, 0x77, 0x77, 0xff}
	Grey   = color.RGBA{0xc8, 0xc8, 0xc8, 0xff}
)

// Plane is a gonum plot of a fixed window of the plane. A point is a slice that
// starts with its two coordinates. What has a name appears in the legend.
type Plane struct {
	plot           *plot.Plot
	title          string
	legend         []legendEntry
	x0, x1, y0, y1 float64
}

type legendEntry struct {
	name   string
	sample plot.Thumbnailer
}

// NewPlane returns an empty plot of [x0, x1] × [y0, y1].
func NewPlane(title string, x0, x1, y0, y1 float64) *Plane {
	p := plot.New()
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Tick.Label.Font.Variant, axis.Label.TextStyle.Font.Variant = "Sans", "Sans"
		axis.Label.TextStyle.Font.Size, axis.Padding = 10, 0
		axis.Tick.Marker, axis.Tick.Length = plot.TickerFunc(roundTicks), 4
	}
	return &Plane{plot: p, title: title, x0: x0, x1: x1, y0: y0, y1: y1}
}

// roundTicks marks at most eight multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/8)))
	for i := 0; (hi-lo)/step >= 8; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	for i := int(math.Ceil(lo / step)); float64(i)*step <= hi; i++ {
		value := float64(i) * step
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 6, 64)})
	}
	return ticks
}

// Labels names the axes.
func (p *Plane) Labels(x, y string) { p.plot.X.Label.Text, p.plot.Y.Label.Text = x, y }

// Line joins the points.
func (p *Plane) Line(name string, c color.Color, points ...[]float64) {
	line := Must(plotter.NewLine(xys(points)))
	line.Color, line.Width = c, 1.5
	p.plot.Add(line)
	p.name(name, line)
}

// Dots marks the points.
func (p *Plane) Dots(name string, c color.Color, points ...[]float64) {
	dots := Must(plotter.NewScatter(xys(points)))
	dots.GlyphStyle = draw.GlyphStyle{Color: c, Radius: 2.6, Shape: draw.CircleGlyph{}}
	p.plot.Add(dots)
	p.name(name, dots)
}

// Curve draws point(t) for t from 0 to 1.
func (p *Plane) Curve(name string, c color.Color, point func(t float64) []float64) {
	const pieces = 200
	var points [][]float64
	for i := range pieces + 1 {
		points = append(points, point(float64(i)/pieces))
	}
	p.Line(name, c, points...)
}

// Box draws the edges of a box.
func (p *Plane) Box(name string, c color.Color, lower, upper []float64) {
	p.Line(name, c, lower, []float64{upper[0], lower[1]}, upper, []float64{lower[0], upper[1]}, lower)
}

// Levels draws the curves on which f takes the given values.
func (p *Plane) Levels(name string, c color.Color, f func(x []float64) float64, levels ...float64) {
	contour := plotter.NewContour(grid{p, f}, levels, nil)
	style := draw.LineStyle{Color: c, Width: 0.9}
	contour.LineStyles = []draw.LineStyle{style}
	p.plot.Add(contour)
	p.name(name, &plotter.Line{LineStyle: style})
}

func (p *Plane) name(name string, sample plot.Thumbnailer) {
	for _, entry := range p.legend {
		if entry.name == name {
			return
		}
	}
	if name != "" {
		p.legend = append(p.legend, legendEntry{name, sample})
	}
}

// Draw puts the title and the legend above the plot, where they hide nothing.
func (p *Plane) Draw(on vg.Canvas, area vg.Rectangle) error {
	c := draw.Canvas{Canvas: on, Rectangle: area}
	style := text.Style{Color: Black, Font: p.plot.X.Tick.Label.Font, Handler: p.plot.TextHandler}
	style.Font.Size = 12
	c.FillText(style, vg.Point{X: area.Min.X + 10, Y: area.Max.Y - 22}, p.title)
	style.Font.Size = 10
	at := vg.Point{X: area.Min.X + 10, Y: area.Max.Y - 39}
	for _, entry := range p.legend {
		entry.sample.Thumbnail(&draw.Canvas{Canvas: on, Rectangle: vg.Rectangle{Min: at, Max: at.Add(vg.Point{X: 10, Y: 10})}})
		c.FillText(style, at.Add(vg.Point{X: 13}), entry.name)
		at.X += style.Width(entry.name) + 22
	}
	p.plot.X.Min, p.plot.X.Max, p.plot.Y.Min, p.plot.Y.Max = p.x0, p.x1, p.y0, p.y1
	p.plot.Draw(draw.Crop(c, 10, -14, 10, -46))
	return nil
}

func xys(points [][]float64) plotter.XYs {
	out := make(plotter.XYs, len(points))
	for i, point := range points {
		out[i] = plotter.XY{X: point[0], Y: point[1]}
	}
	return out
}

// grid samples a function on a plane's window.
type grid struct {
	*Plane
	f func(x []float64) float64
}

const gridSize = 120

func (g grid) Dims() (columns, rows int) { return gridSize, gridSize }
func (g grid) X(column int) float64      { return g.x0 + (g.x1-g.x0)*float64(column)/(gridSize-1) }
func (g grid) Y(row int) float64         { return g.y0 + (g.y1-g.y0)*float64(row)/(gridSize-1) }

// Z takes a point outside the function's domain for a very high one.
func (g grid) Z(column, row int) float64 {
	if z := g.f([]float64{g.X(column), g.Y(row)}); !math.IsNaN(z) && !math.IsInf(z, 0) {
		return z
	}
	return math.MaxFloat32
}
