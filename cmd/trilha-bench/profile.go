package main

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// performanceRatios returns, in rising order, a solver's time over the best time
// on each model that it solved: the ratios of Dolan and Moré's profile.
func performanceRatios(rows []row, solver int) []float64 {
	var ratios []float64
	for _, r := range rows {
		if r.runs[solver].verdict != solved {
			continue
		}
		best := math.Inf(1)
		for _, run := range r.runs {
			if run.verdict == solved {
				best = min(best, run.seconds)
			}
		}
		ratios = append(ratios, r.runs[solver].seconds/best)
	}
	slices.Sort(ratios)
	return ratios
}

// staircase returns the corners of ρ(τ), the share of all models whose ratio is
// at most τ, from τ = 1 to end.
func staircase(ratios []float64, models int, end float64) plotter.XYs {
	corners := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		if ratio > corners[len(corners)-1].X {
			corners = append(corners, plotter.XY{X: ratio})
		}
		corners[len(corners)-1].Y = float64(i+1) / float64(models)
	}
	return append(corners, plotter.XY{X: end, Y: corners[len(corners)-1].Y})
}

// pictureFormat returns "svg", "png" or nothing.
func pictureFormat(path string) string {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".svg" || extension == ".png" {
		return extension[1:]
	}
	return ""
}

func drawProfile(w io.Writer, format string, solvers []solver, rows []row) error {
	ratios, end := make([][]float64, len(solvers)), 2.0
	for i := range solvers {
		ratios[i] = performanceRatios(rows, i)
		for len(ratios[i]) > 0 && end <= slices.Max(ratios[i]) {
			end *= 2
		}
	}
	p := profileAxes(len(rows), end)
	// Blue and vermilion, and a dash, stay apart for colour-blind readers and in print.
	colours := []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}}
	dashes := [][]vg.Length{nil, {6, 3}}
	for i, s := range solvers {
		line, err := plotter.NewLine(staircase(ratios[i], len(rows), end))
		if err != nil {
			return err
		}
		line.StepStyle, line.Width, line.Color, line.Dashes = plotter.PostStep, 2, colours[i], dashes[i]
		p.Add(line)
		p.Legend.Add(s.label, line)
	}
	picture, err := draw.NewFormattedCanvas(20*vg.Centimeter, 12*vg.Centimeter, format)
	if err != nil {
		return err
	}
	const margin = 10 // points
	page := draw.New(picture)
	page.SetColor(color.White) // for viewers with a dark background
	page.Fill(page.Path())
	p.Draw(draw.Crop(page, margin, -margin, margin, -margin))
	_, err = picture.WriteTo(w)
	return err
}

func profileAxes(models int, end float64) *plot.Plot {
	p := plot.New()
	p.Title.Text = fmt.Sprintf("Performance profile (models: %d)", models)
	p.Title.Padding = 8
	p.X.Label.Text = "τ: time over the faster solver's time"
	p.Y.Label.Text = "share of models solved within τ"
	p.X.Scale, p.X.Min, p.X.Max = plot.LogScale{}, 1, end
	p.Y.Min, p.Y.Max = 0, 1.02
	var doublings plot.ConstantTicks
	for τ := 1.0; τ <= end; τ *= 2 {
		doublings = append(doublings, plot.Tick{Value: τ, Label: fmt.Sprint(τ)})
	}
	p.X.Tick.Marker = doublings
	var shares plot.ConstantTicks
	for percent := 0; percent <= 100; percent += 20 {
		shares = append(shares, plot.Tick{Value: float64(percent) / 100, Label: fmt.Sprintf("%d %%", percent)})
	}
	p.Y.Tick.Marker = shares
	p.Legend.YOffs, p.Legend.XOffs = 8, -24
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return p
}
