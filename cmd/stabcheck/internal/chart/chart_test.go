package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

const hostile = `<script>&"` + "\x1b"

func awkwardPanels() []Panel {
	nan := math.NaN()
	return []Panel{
		Lines{Labels: Labels{hostile, "x", "μ(t)·ρ 机"}, LogY: true, Rules: []Rule{{"limit", 2.5}}, Series: []Series{
			{Name: hostile, Y: []float64{1, 0.1, 0, 1e-30, nan, 1e-300}},
			{Name: "band", Y: []float64{1, 2}, Low: []float64{0, 1}, High: []float64{2, math.Inf(1)}, Colour: 1},
			{Name: "dots", Y: []float64{1e-50, 1e-90}, Low: []float64{1e-60, 1e-99}, High: []float64{1e-40, 1e-80}, Style: Dots, Colour: 2},
		}},
		Lines{},
		Map{X: []float64{1, 2}, Y: []float64{0.5, 0.6}, Z: [][]float64{{nan, 10}, {300, 2000}}, Log: true, Scale: "cost",
			Blank: "unstable", Inside: [][]bool{{false, true}, {true, true}}, Boundary: "boundary"},
		Map{X: []float64{0}, Y: []float64{0}, Z: [][]float64{{1}}, Classes: []string{"a", hostile}},
	}
}

func drawn(t *testing.T, format string) *bytes.Buffer {
	var b bytes.Buffer
	if err := Write(&b, format, awkwardPanels()...); err != nil {
		t.Fatal(err)
	}
	return &b
}

func TestSVGKeepsNamesAsText(t *testing.T) {
	out := drawn(t, "svg")
	if strings.Contains(out.String(), "NaN") {
		t.Error("a NaN reached the picture")
	}
	var text []string
	for d := xml.NewDecoder(out); ; {
		token, err := d.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text = append(text, string(data))
		}
	}
	if !slices.Contains(text, `<script>&"\x1b`) {
		t.Errorf("the name is not among the texts %q", text)
	}
}

func TestOtherFormats(t *testing.T) {
	if _, err := png.Decode(drawn(t, "png")); err != nil {
		t.Error(err)
	}
	if !bytes.HasPrefix(drawn(t, "pdf").Bytes(), []byte("%PDF-")) {
		t.Error("not a PDF")
	}
	if _, err := Format("a.jpg"); err == nil {
		t.Error("a.jpg was accepted")
	}
}
