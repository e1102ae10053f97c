// Package show puts pictures into the output of a notebook cell, and checks a
// cell's results.
//
//	result := show.Must(nlp.Solve(context.Background(), m.Problem(), nil))
//	show.Check("the point is optimal", result.Status == nlp.Optimal)
//
// [Row] and [Large] draw a [Plane] or a figure of package trace, and [PNG] and [SVG]
// show an image of your own. The package serves the notebooks beside it, and is no
// part of the solver's API: like a failed check, a failed drawing panics, which
// fails the cell.
package show

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"io"
	"maps"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// dpi keeps lines sharp when a viewer shrinks a picture to its column.
const dpi = 120

// Picture is a *Plane or a trace.Figure.
type Picture interface {
	Draw(c vg.Canvas, area vg.Rectangle) error
}

// Row shows the pictures side by side, as one PNG image.
func Row(pictures ...Picture) {
	const width, height = 420, 330
	PNG(render(width*vg.Length(len(pictures)), height, pictures))
}

// Large shows one picture with room for four panels.
func Large(picture Picture) { PNG(render(840, 560, []Picture{picture})) }

// PNG shows an encoded image.
func PNG(data []byte) { display("image/png", data) }

// SVG shows the image that write produces, for instance a trace.Figure's WriteSVG.
// Jupyter may hide a saved SVG until you trust the notebook.
func SVG(write func(io.Writer) error) {
	var svg bytes.Buffer
	OK(write(&svg))
	display("image/svg+xml", svg.String())
}

// display writes a line that the kernel takes out of the text: the ASCII record
// separator, then a MIME bundle. JSON gives bytes the base64 that Jupyter wants.
func display(mime string, data any) {
	fmt.Printf("\x1e%s\n", Must(json.Marshal(map[string]any{mime: data})))
}

func render(width, height vg.Length, pictures []Picture) []byte {
	c := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	each := width / vg.Length(len(pictures))
	for i, picture := range pictures {
		left := each * vg.Length(i)
		OK(picture.Draw(c, vg.Rectangle{Min: vg.Point{X: left}, Max: vg.Point{X: left + each, Y: height}}))
	}
	var out bytes.Buffer
	OK((&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&out, paletted(c.Image())))
	return out.Bytes()
}

// paletted keeps the commonest colours only, which makes a saved notebook much smaller.
func paletted(full image.Image) image.Image {
	const mostColors = 256
	counts := map[color.RGBA]int{}
	bounds := full.Bounds()
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			c := color.RGBAModel.Convert(full.At(x, y)).(color.RGBA)
			counts[color.RGBA{R: c.R | 15, G: c.G | 15, B: c.B | 15, A: 255}]++ // near shades count as one
		}
	}
	colors := slices.SortedFunc(maps.Keys(counts), func(a, b color.RGBA) int {
		return cmp.Or(counts[b]-counts[a], bytes.Compare([]byte{a.R, a.G, a.B}, []byte{b.R, b.G, b.B}))
	})
	var palette color.Palette
	for _, c := range colors[:min(len(colors), mostColors)] {
		palette = append(palette, c)
	}
	small := image.NewPaletted(bounds, palette)
	imagedraw.Draw(small, bounds, full, bounds.Min, imagedraw.Src)
	return small
}
