// Package chart draws line charts and maps, as SVG, PNG or PDF.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/atomicfile"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

// The size of one panel.
const width, height vg.Length = 460, 290

// Panel is a [Lines] or a [Map].
type Panel interface {
	draw(draw.Canvas) error
}

// Labels name a panel and its axes.
type Labels struct{ Title, X, Y string }

// Format returns "svg", "png" or "pdf", by the ending of a file's name.
// A stream such as /dev/stdout has no ending to choose by, and takes SVG.
func Format(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format == "" && atomicfile.IsStream(path) {
		return "svg", nil
	}
	if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
		return "", fmt.Errorf("cannot draw %s: end its name with .svg, .png or .pdf", path)
	}
	return format, nil
}

// Save writes the panels to path, atomically and never over one of the inputs.
func Save(path string, inputs []string, panels ...Panel) error {
	format, err := Format(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, inputs, func(w io.Writer) error { return Write(w, format, panels...) })
}

// Write draws one or more panels, two to a row, in a format that [Format] returned.
func Write(w io.Writer, format string, panels ...Panel) error {
	tiles := draw.Tiles{Cols: min(len(panels), 2), Rows: (len(panels) + 1) / 2}
	x, y := width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows)
	var out vg.CanvasWriterTo
	switch format {
	case "png":
		out = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(x, y), vgimg.UseDPI(144))}
	case "pdf":
		out = pdfCanvas{vgpdf.New(x, y)}
	default:
		out = vgsvg.New(x, y)
	}
	page := draw.New(out)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	for k, panel := range panels {
		const pad = 8
		if err := panel.draw(draw.Crop(tiles.At(page, k%2, k/2), pad, -pad, pad, -pad)); err != nil {
			return err
		}
	}
	var picture bytes.Buffer
	if _, err := out.WriteTo(&picture); err != nil {
		return err
	}
	data := picture.Bytes()
	if format == "svg" {
		// An SVG carries no font, and these have the same metrics.
		data = bytes.ReplaceAll(data, []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
	}
	_, err := w.Write(data)
	return err
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot(labels Labels) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = short(labels.Title, 72), short(labels.X, 64), short(labels.Y, 44)
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
		axis.Label.Padding, axis.Tick.Marker = 4, linearTicks{}
	}
	return p
}

// short makes a user's text safe to draw, and no longer than n characters.
func short(s string, n int) string {
	if r := []rune(plain.Line(s)); len(r) > n {
		return string(r[:n-1]) + "…"
	}
	return plain.Line(s)
}

// Colour returns the k-th of a cycle of colours that stay apart for colour-blind
// readers: Okabe and Ito's, without their yellow.
func Colour(k int) color.NRGBA {
	cycle := [...]uint32{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x555555}
	c := cycle[k%len(cycle)]
	return color.NRGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 255}
}

// drawLegend sets a legend to the right of a panel, where it hides nothing, and returns the room that is left.
func drawLegend(c draw.Canvas, names []string, marks []plot.Thumbnailer) draw.Canvas {
	if len(names) == 0 {
		return c
	}
	legend := plot.NewLegend()
	legend.TextStyle.Font, legend.Top, legend.Left = sans(9), true, true
	legend.ThumbnailWidth, legend.Padding, legend.YOffs = 16, 4, -20
	room := vg.Length(0)
	for k, name := range names {
		legend.Add(short(name, 22), marks[k])
		room = max(room, legend.TextStyle.Width(short(name, 22))+30)
	}
	legend.Draw(draw.Crop(c, c.Size().X-room+8, 0, 0, 0))
	return draw.Crop(c, 0, -room, 0, 0)
}
