package casetext

import (
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// writePlants writes each plant once, and returns the names that they were given.
func writePlants(b *strings.Builder, net *model.Network) map[*model.Plant]string {
	b.WriteString("plants:\n")
	names, taken := map[*model.Plant]string{}, namer{}
	for _, loop := range net.Loops {
		plant := loop.Plant.Original()
		if names[plant] == "" {
			names[plant] = taken.name(plant.Name)
			fmt.Fprintf(b, "  %s:\n", strconv.Quote(names[plant]))
			writeSystem(b, plant.System)
		}
		names[loop.Plant] = names[plant]
	}
	return names
}

func writeSystem(b *strings.Builder, s model.System) {
	write := func(key, text string) { fmt.Fprintf(b, "    %s: %s\n", key, text) }
	a, input := s.A, s.B
	switch {
	case s.Continuous != nil:
		// The sampled matrices may differ in their last bits from one machine to another.
		a, input = s.Continuous.A, s.Continuous.B
		write("time", "continuous")
		write("sample_time", fmt.Sprint(s.Continuous.SampleTime))
	case s.SampleTime != 0:
		write("time", "discrete")
		write("sample_time", fmt.Sprint(s.SampleTime))
	}
	write("A", matrixText(a, s.ExactA))
	write("B", matrixText(input, s.ExactB))
	write("C", matrixText(s.C, nil))
	write("W", matrixText(s.W, nil))
	write("V", matrixText(s.V, nil))
	write("Q", matrixText(s.Q, nil))
	write("R", matrixText(s.R, nil))
	if s.G != nil {
		write("G", matrixText(s.G, nil))
	}
	switch {
	case s.ContinuousNoise:
		write("noise", "continuous")
	case s.Continuous != nil && s.G != nil:
		write("noise", "per-sample")
	}
	if s.Gain != nil {
		write("gain", matrixText(s.Gain, s.ExactGain))
	}
	if s.StateNames != nil {
		write("states", nameList(s.StateNames))
	}
	if s.InputNames != nil {
		write("inputs", nameList(s.InputNames))
	}
}

func matrixText(m *mat.Dense, exact model.Exact) string {
	rows := make([]string, m.RawMatrix().Rows)
	for i := range rows {
		var cells []string
		for j, v := range m.RawRowView(i) {
			cell := strconv.FormatFloat(v, 'g', -1, 64)
			long := exact[[2]int{i, j}]
			if long != nil {
				cell = exactText(long)
			}
			cells = append(cells, cell)
		}
		rows[i] = list(cells)
	}
	return list(rows)
}
