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

// Lines is a chart of curves. A point that is not finite, or not positive on a
// logarithmic axis, leaves a gap.
type Lines struct {
	Labels
	LogY   bool
	Roomy  bool // leave a gap round the data, so that no dot sits on an axis
	Series []Series
	// Categories, if set, names the places 0, 1, 2, … of the horizontal axis.
	Categories []string
	// Rules are vertical lines, such as a stability boundary.
	Rules []Rule
}

// Style is how a series is drawn.
type Style int

const (
	Solid  Style = iota // Low and High are a band
	Dashed              // likewise
	Marked              // solid, with a dot on each point
	Dots                // Low and High are error bars
	Faint               // thin and grey, for the many that are not singled out
)

// Series is one curve. Without a name, or a point that can be drawn, it is left out of the legend.
type Series struct {
	Name      string
	X, Y      []float64 // a nil X counts from 0
	Low, High []float64 // optional
	Style     Style
	Colour    int // see [Colour]
}

// Rule is a vertical line.
type Rule struct {
	Name string
	X    float64
}

func (l Lines) draw(c draw.Canvas) error {
	p := newPlot(l.Labels)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid)
	if l.LogY {
		p.Y.Tick.Marker = powerTicks{}
	}
	var names []string
	var marks []plot.Thumbnailer
	whole := true
	for _, s := range l.Series {
		mark, err := l.add(p, s)
		if err != nil {
			return err
		}
		if s.Name != "" && len(l.runs(s)) > 0 {
			names, marks = append(names, s.Name), append(marks, mark)
		}
		whole = whole && !slices.ContainsFunc(s.X, func(x float64) bool { return x != math.Round(x) })
	}
	if whole {
		p.X.Tick.Marker = linearTicks{leastStep: 1}
	}
	for _, rule := range l.Rules {
		p.X.Min, p.X.Max = min(p.X.Min, rule.X), max(p.X.Max, rule.X)
	}
	l.widen(&p.X)
	l.widen(&p.Y)
	if l.Categories != nil {
		nameCategories(&p.X, l.Categories)
	}
	for _, rule := range l.Rules {
		line := &plotter.Line{XYs: plotter.XYs{{X: rule.X, Y: p.Y.Min}, {X: rule.X, Y: p.Y.Max}}, LineStyle: boundaryStyle()}
		p.Add(line)
		if !slices.Contains(names, rule.Name) {
			names, marks = append(names, rule.Name), append(marks, line)
		}
	}
	p.Draw(drawLegend(c, names, marks))
	return nil
}

// flatRange is the relative range below which values differ only by rounding, and are drawn as equal.
const flatRange = 1e-7

// widen gives an axis a range that can be drawn, even if it has no data or they are all equal.
func (l Lines) widen(axis *plot.Axis) {
	size, span := max(math.Abs(axis.Min), math.Abs(axis.Max)), axis.Max-axis.Min
	switch {
	case span < 0:
		axis.Min, axis.Max = 0, 1
	case span <= flatRange*size:
		axis.Min, axis.Max = axis.Min-max(size, 1)/10, axis.Max+max(size, 1)/10
	case l.Roomy:
		axis.Min, axis.Max = axis.Min-span/8, axis.Max+span/8
	}
}

func boundaryStyle() draw.LineStyle {
	return draw.LineStyle{Color: color.NRGBA{200, 0, 0, 255}, Width: 1.6}
}

// add draws s, and returns its mark for the legend.
func (l Lines) add(p *plot.Plot, s Series) (plot.Thumbnailer, error) {
	colour := Colour(s.Colour)
	stroke := draw.LineStyle{Color: colour, Width: 1.4}
	dot := draw.GlyphStyle{Color: colour, Radius: 2, Shape: draw.CircleGlyph{}}
	switch s.Style {
	case Dashed:
		stroke.Dashes = []vg.Length{5, 3}
	case Faint:
		stroke = draw.LineStyle{Color: color.Gray{185}, Width: 0.6}
	}
	for _, run := range l.runs(s) {
		points := l.points(s, s.Y, run)
		if s.Low != nil {
			if err := l.addRange(p, s, run); err != nil {
				return nil, err
			}
		}
		if s.Style != Dots {
			p.Add(&plotter.Line{XYs: points, LineStyle: stroke})
		}
		if s.Style == Dots || s.Style == Marked || len(points) == 1 {
			p.Add(&plotter.Scatter{XYs: points, GlyphStyle: dot})
		}
	}
	if s.Style == Dots {
		return &plotter.Scatter{GlyphStyle: dot}, nil
	}
	return &plotter.Line{LineStyle: stroke}, nil
}

func (l Lines) addRange(p *plot.Plot, s Series, run []int) error {
	low, high := l.points(s, s.Low, run), l.points(s, s.High, run)
	colour := Colour(s.Colour)
	if s.Style == Dots {
		for k := range low {
			p.Add(&plotter.Line{XYs: plotter.XYs{low[k], high[k]}, LineStyle: draw.LineStyle{Color: colour, Width: 0.7}})
		}
		return nil
	}
	slices.Reverse(high)
	band, err := plotter.NewPolygon(append(low, high...))
	if err != nil {
		return err
	}
	colour.A = 50
	band.Color, band.LineStyle.Width = colour, 0
	p.Add(band)
	return nil
}

// runs splits the indices of s at the points that cannot be drawn.
func (l Lines) runs(s Series) [][]int {
	var runs [][]int
	gap := true
	for k, y := range s.Y {
		if !finite(l.height(y)) || s.X != nil && !finite(s.X[k]) {
			gap = true
			continue
		}
		if gap {
			runs, gap = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], k)
	}
	return runs
}

// points places values. An end of a range that cannot be drawn falls back on the curve.
func (l Lines) points(s Series, values []float64, run []int) plotter.XYs {
	points := make(plotter.XYs, len(run))
	for n, k := range run {
		points[n].X = float64(k)
		if s.X != nil {
			points[n].X = s.X[k]
		}
		points[n].Y = l.height(values[k])
		if !finite(points[n].Y) {
			points[n].Y = l.height(s.Y[k])
		}
	}
	return points
}

func (l Lines) height(y float64) float64 {
	if l.LogY {
		return math.Log10(y)
	}
	return y
}

// finite also leaves out numbers so large that the arithmetic of an axis would overflow.
func finite(v float64) bool {
	const largest = 1e306
	return math.Abs(v) < largest
}
