package trace

import (
	"image/color"

	"git.sr.ht/~sbinet/gg"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

const pngDPI = 144

// pngCanvas paints with gg, the rasteriser behind gonum/plot's own PNG output.
type pngCanvas struct {
	image *gg.Context
}

func newPNGCanvas(size vg.Point) pngCanvas {
	return pngCanvas{gg.NewContext(int(size.X.Dots(pngDPI)), int(size.Y.Dots(pngDPI)))}
}

func (c pngCanvas) pixel(p vg.Point) (x, y float64) {
	return p.X.Dots(pngDPI), float64(c.image.Height()) - p.Y.Dots(pngDPI)
}

func (c pngCanvas) SetColor(next color.Color) { c.image.SetColor(next) }

func (c pngCanvas) SetLineWidth(width vg.Length) { c.image.SetLineWidth(width.Dots(pngDPI)) }

func (c pngCanvas) Stroke(path vg.Path) {
	c.outline(path)
	c.image.Stroke()
}

func (c pngCanvas) Fill(path vg.Path) {
	c.outline(path)
	c.image.Fill()
}

func (c pngCanvas) FillString(face font.Face, at vg.Point, text string) {
	x, y := c.pixel(at)
	c.image.SetFontFace(face.FontFace(pngDPI))
	c.image.DrawString(text, x, y)
}

func (c pngCanvas) outline(path vg.Path) {
	for _, part := range path {
		x, y := c.pixel(part.Pos)
		switch part.Type {
		case vg.MoveComp:
			c.image.MoveTo(x, y)
		case vg.LineComp:
			c.image.LineTo(x, y)
		case vg.ArcComp:
			c.image.DrawArc(x, y, part.Radius.Dots(pngDPI), -part.Start, -part.Start-part.Angle)
		case vg.CloseComp:
			c.image.ClosePath()
		}
	}
}
