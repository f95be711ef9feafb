package render

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/signalnames"
	"github.com/stabcheck/stabcheck/model"
)

type designJSON struct {
	A, B, C, W, V, Q, R, Pi, L, Gamma, Pbar, K [][]float64

	States         []string `json:"states"`
	Inputs         []string `json:"inputs"`
	SampleTime     *float64 `json:"sample_time"`
	SpectralRadius float64  `json:"spectral_radius"`
	CriticalLink   float64  `json:"critical_link"`
}

// Plants writes each plant's design as "text" or "json".
func Plants(w io.Writer, format string, designs []*model.Plant, read, notes []string) error {
	if format == "json" {
		return plantsJSON(w, designs, read, notes)
	}
	var b bytes.Buffer
	for k, d := range designs {
		if k > 0 {
			b.WriteByte('\n')
		}
		designText(&b, d)
	}
	sources(&b, read)
	warnings(&b, notes)
	_, err := b.WriteTo(w)
	return err
}

func plantsJSON(w io.Writer, designs []*model.Plant, read, notes []string) error {
	plants := map[string]designJSON{}
	for _, d := range designs {
		j := designJSON{
			A: rowsOf(d.A), B: rowsOf(d.B), C: rowsOf(d.C), W: rowsOf(d.ProcessNoise), V: rowsOf(d.V), Q: rowsOf(d.Q), R: rowsOf(d.R),
			Pi: rowsOf(d.Pi), L: rowsOf(d.L), Gamma: rowsOf(d.Gamma), Pbar: rowsOf(d.Pbar), K: rowsOf(d.K),
			SpectralRadius: d.Rho, CriticalLink: d.CriticalLink(),
		}
		if !d.Regulated() {
			j.Pi, j.Gamma = nil, nil
		}
		j.States, j.Inputs = signalNames(d)
		if d.Continuous != nil {
			j.SampleTime = &d.Continuous.SampleTime
		}
		plants[d.Name] = j
	}
	return JSON(w, struct {
		Schema   int                   `json:"schema"`
		Plants   map[string]designJSON `json:"plants"`
		Warnings []string              `json:"warnings"`
		Sources  []string              `json:"sources,omitempty"`
	}{1, plants, append([]string{}, notes...), read})
}

// names returns the names of the states and the inputs, with the defaults written out.
func signalNames(d *model.Plant) (states, inputs []string) {
	n, m := d.B.Dims()
	return signalnames.Complete(d.StateNames, signalnames.State, n), signalnames.Complete(d.InputNames, signalnames.Input, m)
}

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = m.RawRowView(i)
	}
	return rows
}

func designText(b *bytes.Buffer, d *model.Plant) {
	n, m := d.B.Dims()
	about := fmt.Sprintf("%s: %s, %s, %s", d.Name, count(n, "state"), count(m, "input"), count(d.C.RawMatrix().Rows, "output"))
	if d.Continuous != nil {
		about += fmt.Sprintf(", sampled every %v", d.Continuous.SampleTime)
	}
	paragraph(b, "Plant ", about)
	fmt.Fprintf(b, "  spectral radius  %s\n  critical link    %s\n", digits(stabcheck.Number(d.Rho), 10), digits(stabcheck.Number(d.CriticalLink()), 10))
	if d.StateNames != nil || d.InputNames != nil {
		states, inputs := signalNames(d)
		fmt.Fprintf(b, "  states           %s\n  inputs           %s\n", strings.Join(states, ", "), strings.Join(inputs, ", "))
	}
	piTitle := "Pi, the solution of the control Riccati equation"
	if d.Gain != nil {
		piTitle = "Pi, the cost to go under the given gain"
	}
	for _, part := range []struct {
		title string
		m     *mat.Dense
	}{
		{"A, in discrete time", d.A},
		{"B, in discrete time", d.B},
		{"W, the process noise of one slot", d.ProcessNoise},
		{piTitle, d.Pi},
		{"L, the control gain: u = L x", d.L},
		{"Gamma, the price of estimation error", d.Gamma},
		{"Pbar, the sensor's error covariance after a measurement", d.Pbar},
		{"K, the sensor's Kalman gain", d.K},
	} {
		asTyped := part.m == d.ProcessNoise && d.G == nil && !d.ContinuousNoise
		if asTyped || !d.Regulated() && (part.m == d.Pi || part.m == d.Gamma) {
			continue
		}
		fmt.Fprintf(b, "\n  %s\n", part.title)
		const widest = 12
		if rows, cols := part.m.Dims(); max(rows, cols) > widest {
			fmt.Fprintf(b, "    %d x %d; --format json has it\n", rows, cols)
			continue
		}
		t := table{}
		for _, row := range rowsOf(part.m) {
			cells := []string{"  "}
			for _, v := range row {
				cells = append(cells, digits(stabcheck.Number(v+0), 6))
			}
			t.add(cells...)
		}
		t.text(b)
	}
}
