package trace

import (
	"fmt"
	"io"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// The size of one panel in an SVG or PNG file.
const (
	panelWidth  vg.Length = 420
	panelHeight vg.Length = 290
)

// Figure is a drawing of one panel, or of several in two columns.
type Figure struct {
	panels []chart
}

// WriteSVG writes the figure as an SVG image that can also stand inside HTML.
func (f Figure) WriteSVG(w io.Writer) error {
	c := newSVGCanvas(f.size())
	if err := f.draw(c, vg.Rectangle{Max: f.size()}); err != nil {
		return err
	}
	_, err := io.WriteString(w, c.finish())
	return err
}

// WritePNG writes the figure as a PNG image.
func (f Figure) WritePNG(w io.Writer) error {
	c := newPNGCanvas(f.size())
	if err := f.draw(c, vg.Rectangle{Max: f.size()}); err != nil {
		return err
	}
	return c.image.EncodePNG(w)
}

// Draw fills an area of any gonum/plot canvas with the figure: for a PDF, say,
// or beside a plot of your own.
func (f Figure) Draw(c vg.Canvas, area vg.Rectangle) error {
	c.Push()
	defer c.Pop()
	c.SetLineDash(nil, 0)
	return f.draw(c, area)
}

func (f Figure) grid() (columns, rows int) {
	return min(max(len(f.panels), 1), 2), max((len(f.panels)+1)/2, 1)
}

func (f Figure) size() vg.Point {
	columns, rows := f.grid()
	return vg.Point{X: panelWidth * vg.Length(columns), Y: panelHeight * vg.Length(rows)}
}

func (f Figure) draw(c canvas, area vg.Rectangle) error {
	outlines, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		return fmt.Errorf("trace: font: %w", err)
	}
	face := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans"}, Face: outlines}

	c.SetColor(white)
	c.Fill(area.Path())
	columns, rows := f.grid()
	size := vg.Point{X: area.Size().X / vg.Length(columns), Y: area.Size().Y / vg.Length(rows)}
	for i, panel := range f.panels {
		corner := area.Min.Add(vg.Point{X: size.X * vg.Length(i%columns), Y: size.Y * vg.Length(rows-1-i/columns)})
		panel.draw(c, face, vg.Rectangle{Min: corner, Max: corner.Add(size)})
	}
	return nil
}
