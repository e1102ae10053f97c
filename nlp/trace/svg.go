package trace

import (
	"fmt"
	"html"
	"image/color"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svgCanvas writes SVG without a prolog or ids, so that a page can hold several.
type svgCanvas struct {
	out       strings.Builder
	height    vg.Length
	color     string
	lineWidth vg.Length
}

func newSVGCanvas(size vg.Point) *svgCanvas {
	c := &svgCanvas{height: size.Y}
	// The other fonts have the same widths as the first, which laid the text out.
	fmt.Fprintf(&c.out, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]gpt" height="%[2]gpt" viewBox="0 0 %[1]g %[2]g"`+
		` font-family="Liberation Sans, Arial, Helvetica, sans-serif" stroke-linejoin="round">`+"\n", size.X, size.Y)
	return c
}

func (c *svgCanvas) finish() string { return c.out.String() + "</svg>\n" }

func (c *svgCanvas) SetLineWidth(width vg.Length) { c.lineWidth = width }

func (c *svgCanvas) SetColor(next color.Color) {
	r, g, b, _ := next.RGBA()
	c.color = fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}

func (c *svgCanvas) Stroke(path vg.Path) {
	fmt.Fprintf(&c.out, `<path fill="none" stroke="%s" stroke-width="%g" d="%s"/>`+"\n", c.color, c.lineWidth, c.data(path))
}

func (c *svgCanvas) Fill(path vg.Path) {
	fmt.Fprintf(&c.out, `<path fill="%s" d="%s"/>`+"\n", c.color, c.data(path))
}

// FillString fixes the text's length, or a viewer's wider font would run into its neighbours.
func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	fmt.Fprintf(&c.out, `<text x="%.1f" y="%.1f" font-size="%g" textLength="%.1f" lengthAdjust="spacingAndGlyphs" fill="%s">%s</text>`+"\n",
		at.X, c.height-at.Y, face.Font.Size, face.Width(text), c.color, html.EscapeString(text))
}

func (c *svgCanvas) data(path vg.Path) string {
	var d strings.Builder
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			fmt.Fprintf(&d, "M%.1f %.1f", part.Pos.X, c.height-part.Pos.Y)
		case vg.LineComp:
			fmt.Fprintf(&d, "L%.1f %.1f", part.Pos.X, c.height-part.Pos.Y)
		case vg.ArcComp: // the charts' only arc is the full circle of a dot; SVG needs two halves
			fmt.Fprintf(&d, "a%[1]g %[1]g 0 1 0 -%[2]g 0a%[1]g %[1]g 0 1 0 %[2]g 0", part.Radius, 2*part.Radius)
		case vg.CloseComp:
			d.WriteByte('Z')
		}
	}
	return d.String()
}
