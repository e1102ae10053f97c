package trace

import (
	"image/color"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// canvas is the part of vg.Canvas that the charts use. The y axis points up.
type canvas interface {
	SetColor(color.Color)
	SetLineWidth(vg.Length)
	Stroke(vg.Path)
	Fill(vg.Path)
	FillString(font.Face, vg.Point, string)
}

// rgb is an opaque colour written as in CSS.
type rgb uint32

func (c rgb) RGBA() (r, g, b, a uint32) {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 0xff}.RGBA()
}

// Blue, orange and green are Okabe and Ito's, which colour-blind readers can tell apart.
const (
	blue   rgb = 0x0072b2
	orange rgb = 0xe69f00
	green  rgb = 0x009e73
	red    rgb = 0xb2182b
	rose   rgb = 0xf7dcdc
	ink    rgb = 0x222222
	grey   rgb = 0x777777
	silver rgb = 0xe4e4e4
	white  rgb = 0xffffff
)

const (
	textSize  vg.Length = 10
	titleSize vg.Length = 12
	dotRadius vg.Length = 2.6
)

type point struct{ x, y float64 }

type shape int

const (
	lines shape = iota // each path is a line
	dots               // each point is a dot
	areas              // each path is filled
	notes              // the name is written beside each point, and not in the legend
)

// layer is a set of paths in one style. With a name it appears in the legend.
type layer struct {
	name  string
	shape shape
	color rgb
	paths [][]point
}

// chart is one panel: layers over a pair of axes.
type chart struct {
	title, xLabel string
	x, y          axis
	layers        []layer
	// absent replaces the axes when there is nothing to draw.
	absent string
	// doubtful says that the run has warnings.
	doubtful bool
}

// painter draws one chart.
type painter struct {
	canvas
	face  font.Face
	chart chart
	frame vg.Rectangle // of the data
}

func (c chart) draw(on canvas, face font.Face, area vg.Rectangle) {
	p := painter{canvas: on, face: face, chart: c}
	p.text(c.title, titleSize, ink, vg.Point{X: area.Min.X + 10, Y: area.Max.Y - 20}, 0)
	if c.doubtful {
		p.text("Log incomplete or altered", textSize, red, area.Min.Add(vg.Point{X: 10, Y: 10}), 0)
	}
	if c.absent != "" {
		p.text(c.absent, textSize, grey, area.Min.Add(area.Size().Scale(0.5)), 0.5)
		return
	}
	left := vg.Length(30)
	for _, t := range c.y.ticks {
		left = max(left, p.width(t.label))
	}
	p.frame = vg.Rectangle{
		Min: area.Min.Add(vg.Point{X: left + 16, Y: 40}),
		Max: area.Max.Sub(vg.Point{X: 14, Y: 46}),
	}
	p.axes()
	for _, l := range c.layers {
		p.layer(l)
	}
	p.legend(vg.Point{X: area.Min.X + 10, Y: area.Max.Y - 37})
}

func (p painter) place(v point) vg.Point {
	size := p.frame.Size()
	return p.frame.Min.Add(vg.Point{
		X: size.X * vg.Length(p.chart.x.position(v.x)),
		Y: size.Y * vg.Length(p.chart.y.position(v.y)),
	})
}

func (p painter) axes() {
	var grid vg.Path
	for _, t := range p.chart.x.ticks {
		x := p.place(point{x: t.value}).X
		grid.Move(vg.Point{X: x, Y: p.frame.Min.Y})
		grid.Line(vg.Point{X: x, Y: p.frame.Max.Y})
		p.text(t.label, textSize, ink, vg.Point{X: x, Y: p.frame.Min.Y - 14}, 0.5)
	}
	for _, t := range p.chart.y.ticks {
		y := p.place(point{y: t.value}).Y
		grid.Move(vg.Point{X: p.frame.Min.X, Y: y})
		grid.Line(vg.Point{X: p.frame.Max.X, Y: y})
		p.text(t.label, textSize, ink, vg.Point{X: p.frame.Min.X - 5, Y: y - textSize/3}, 1)
	}
	p.stroke(grid, silver, 0.5)
	p.stroke(p.frame.Path(), grey, 0.6)
	p.text(p.chart.xLabel, textSize, grey, vg.Point{X: (p.frame.Min.X + p.frame.Max.X) / 2, Y: p.frame.Min.Y - 30}, 0.5)
}

// layer leaves a gap where a value is not finite.
func (p painter) layer(l layer) {
	var path vg.Path
	for _, points := range l.paths {
		joined := false
		for _, v := range points {
			if !vec.Finite(v.x) || !vec.Finite(v.y) {
				joined = false
				continue
			}
			switch at := p.place(v); {
			case l.shape == notes:
				p.text(l.name, textSize, l.color, at.Add(vg.Point{X: 5, Y: -textSize / 3}), 0)
			case l.shape == dots:
				path = append(path, dot(at)...)
			case joined:
				path.Line(at)
			default:
				path.Move(at)
			}
			joined = true
		}
	}
	p.paint(path, l)
}

func (p painter) paint(path vg.Path, l layer) {
	switch {
	case len(path) == 0:
	case l.shape == lines:
		p.stroke(path, l.color, 1.3)
	default:
		p.SetColor(l.color)
		p.Fill(path)
	}
}

func (p painter) legend(at vg.Point) {
	for _, l := range p.chart.layers {
		if l.name == "" || l.shape == notes || len(l.paths) == 0 {
			continue
		}
		from, to := at.Add(vg.Point{Y: 3.3}), at.Add(vg.Point{X: 10, Y: 3.3})
		var sample vg.Path
		switch l.shape {
		case lines:
			sample.Move(from)
			sample.Line(to)
		case dots:
			sample = dot(from.Add(to).Scale(0.5))
		default:
			sample = vg.Rectangle{Min: from.Sub(vg.Point{Y: 4}), Max: to.Add(vg.Point{Y: 4})}.Path()
		}
		p.paint(sample, l)
		p.text(l.name, textSize, ink, at.Add(vg.Point{X: 13}), 0)
		at.X += p.width(l.name) + 20
	}
}

func dot(centre vg.Point) vg.Path {
	var path vg.Path
	path.Move(centre.Add(vg.Point{X: dotRadius}))
	path.Arc(centre, dotRadius, 0, 2*math.Pi)
	path.Close()
	return path
}

func (p painter) stroke(path vg.Path, c rgb, width vg.Length) {
	p.SetColor(c)
	p.SetLineWidth(width)
	p.Stroke(path)
}

// text puts the fraction align of the text's width to the left of at.
func (p painter) text(s string, size vg.Length, c rgb, at vg.Point, align vg.Length) {
	p.face.Font.Size = size
	at.X -= align * p.face.Width(s)
	p.SetColor(c)
	p.FillString(p.face, at, s)
}

func (p painter) width(s string) vg.Length {
	p.face.Font.Size = textSize
	return p.face.Width(s)
}
