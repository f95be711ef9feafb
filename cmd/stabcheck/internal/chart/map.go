package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Map is a grid of coloured cells. A value that is not finite is left grey.
type Map struct {
	Labels
	X, Y []float64   // the centres of the cells, each ascending or descending
	Z    [][]float64 // Z[row][column] lies at (X[column], Y[row])
	// Classes, if set, names the values 0, 1, … of Z, which then get a legend and not a scale.
	Classes []string
	Scale   string // what the colours measure
	Log     bool
	// Blank, if set, explains the grey cells in the legend.
	Blank string
	// Inside, if set, has the shape of Z. Its boundary is drawn, and named Boundary.
	Inside   [][]bool
	Boundary string
}

var blank = color.Gray{225}

func (m Map) draw(c draw.Canvas) error {
	p := newPlot(m.Labels)
	cells := &cells{m: m, x: edges(m.X), y: edges(m.Y), lo: math.Inf(1), hi: math.Inf(-1)}
	someBlank := false
	for _, row := range m.Z {
		for _, z := range row {
			v := cells.level(z)
			if finite(v) {
				cells.lo, cells.hi = min(cells.lo, v), max(cells.hi, v)
			} else {
				someBlank = true
			}
		}
	}
	p.Add(cells)
	p.X.Padding, p.Y.Padding = 0, 0
	for axis, centres := range map[*plot.Axis][]float64{&p.X: m.X, &p.Y: m.Y} {
		if !slices.ContainsFunc(centres, func(v float64) bool { return v != math.Round(v) }) {
			axis.Tick.Marker = linearTicks{leastStep: 1}
		}
	}

	var names []string
	var marks []plot.Thumbnailer
	for k, name := range m.Classes {
		names, marks = append(names, name), append(marks, swatch{Colour(k)})
	}
	if someBlank && m.Blank != "" {
		names, marks = append(names, m.Blank), append(marks, swatch{blank})
	}
	if m.Inside != nil && m.Boundary != "" {
		names, marks = append(names, m.Boundary), append(marks, &plotter.Line{LineStyle: boundaryStyle()})
	}
	rest := drawLegend(c, names, marks)
	if m.Classes == nil && cells.lo <= cells.hi {
		const room = 72
		rest.Max.X = min(rest.Max.X, c.Max.X-room)
		cells.drawScale(draw.Crop(c, rest.Size().X+8, 0, 28, -26-13*vg.Length(len(names))))
	}
	p.Draw(rest)
	return nil
}

// edges returns the borders of cells with these centres.
func edges(centres []float64) []float64 {
	n := len(centres)
	switch n {
	case 0:
		return []float64{0, 1}
	case 1:
		return []float64{centres[0] - 0.5, centres[0] + 0.5}
	}
	e := []float64{centres[0] - (centres[1]-centres[0])/2}
	for k := 1; k < n; k++ {
		e = append(e, (centres[k-1]+centres[k])/2)
	}
	return append(e, centres[n-1]+(centres[n-1]-centres[n-2])/2)
}

// cells is the plotter of a Map.
type cells struct {
	m      Map
	x, y   []float64
	lo, hi float64
}

func (g *cells) level(z float64) float64 { return Lines{LogY: g.m.Log}.height(z) }

func (g *cells) DataRange() (xmin, xmax, ymin, ymax float64) {
	return slices.Min(g.x), slices.Max(g.x), slices.Min(g.y), slices.Max(g.y)
}

func (g *cells) colour(z float64) color.Color {
	switch v := g.level(z); {
	case !finite(v):
		return blank
	case g.m.Classes != nil:
		return Colour(int(z))
	case g.lo == g.hi:
		return ramp(0.5)
	default:
		return ramp((v - g.lo) / (g.hi - g.lo))
	}
}

func (g *cells) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for r, row := range g.m.Z {
		// A run of one colour is one shape, which keeps a large map small.
		for from, to := 0, 1; from < len(row); to++ {
			colour := g.colour(row[from])
			if to == len(row) || g.colour(row[to]) != colour {
				fill(c, colour, toX(g.x[from]), toY(g.y[r]), toX(g.x[to]), toY(g.y[r+1]))
				from = to
			}
		}
	}
	for r, row := range g.m.Inside {
		for k, inside := range row {
			if k > 0 && inside != row[k-1] {
				c.StrokeLine2(boundaryStyle(), toX(g.x[k]), toY(g.y[r]), toX(g.x[k]), toY(g.y[r+1]))
			}
			if r > 0 && inside != g.m.Inside[r-1][k] {
				c.StrokeLine2(boundaryStyle(), toX(g.x[k]), toY(g.y[r]), toX(g.x[k+1]), toY(g.y[r]))
			}
		}
	}
}

func (g *cells) drawScale(c draw.Canvas) {
	const steps, thickness = 48, 12
	at := func(share float64) vg.Length { return c.Y(share * 0.93) }
	for k := range steps {
		fill(c, ramp((float64(k)+0.5)/steps), c.Min.X, at(float64(k)/steps), c.Min.X+thickness, at(float64(k+1)/steps))
	}
	style := draw.TextStyle{Color: color.Black, Font: sans(9), Handler: plot.DefaultTextHandler, YAlign: draw.YCenter}
	c.FillText(style, vg.Point{X: c.Min.X, Y: c.Y(0.98)}, short(g.m.Scale, 16))
	var ticker plot.Ticker = linearTicks{}
	if g.m.Log {
		ticker = powerTicks{}
	}
	lo, hi := g.lo, g.hi
	if hi-lo <= flatRange*math.Abs(hi) {
		lo, hi = lo-max(math.Abs(lo), 1)/10, hi+max(math.Abs(hi), 1)/10
	}
	for _, tick := range ticker.Ticks(lo, hi) {
		c.FillText(style, vg.Point{X: c.Min.X + thickness + 4, Y: at((tick.Value - lo) / (hi - lo))}, tick.Label)
	}
}

// ramp runs from pale yellow through teal to navy, and darkens all the way so that it prints in grey.
func ramp(share float64) color.Color {
	stops := [...][3]float64{{252, 244, 176}, {140, 206, 150}, {52, 156, 166}, {38, 94, 158}, {24, 32, 92}}
	x := min(max(share, 0), 1) * float64(len(stops)-1)
	k := min(int(x), len(stops)-2)
	mix := func(c int) uint8 { return uint8(stops[k][c] + (x-float64(k))*(stops[k+1][c]-stops[k][c])) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// fill paints a rectangle a hair too large, so that no seams show between neighbours.
func fill(c draw.Canvas, colour color.Color, x0, y0, x1, y1 vg.Length) {
	const hair = 0.7
	x0, x1, y0, y1 = min(x0, x1), max(x0, x1)+hair, min(y0, y1), max(y0, y1)+hair
	c.FillPolygon(colour, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

type swatch struct{ colour color.Color }

func (s swatch) Thumbnail(c *draw.Canvas) { fill(*c, s.colour, c.Min.X, c.Min.Y, c.Max.X, c.Max.Y) }
