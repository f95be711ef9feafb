package render

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

// Trajectory writes the first run of each policy as CSV, with a row for each loop in each slot.
// A cell is empty where the loop has no such entry, or its value has overflowed.
func Trajectory(ctx context.Context, w io.Writer, net *model.Network, trial verify.Trial) error {
	var states, inputs int
	names := make([]string, len(net.Loops))
	for i, loop := range net.Loops {
		n, m := loop.Plant.B.Dims()
		states, inputs, names[i] = max(states, n), max(inputs, m), plain.Cell(loop.Name)
	}
	channels := make([]string, net.Channels())
	for j := range channels {
		channels[j] = plain.Cell(net.ChannelName(j))
	}
	row := []string{"policy", "slot", "loop", "channel", "delivered", "age", "cost"}
	widths := []int{states, states, inputs}
	for v, name := range []string{"x", "xhat", "u"} {
		for k := range widths[v] {
			row = append(row, fmt.Sprint(name, k+1))
		}
	}
	out := csv.NewWriter(w)
	if err := out.Write(row); err != nil {
		return err
	}
	cell := func(values []float64, k int) string {
		if k >= len(values) || !stabcheck.Number(values[k]).Finite() {
			return ""
		}
		return strconv.FormatFloat(values[k], 'g', -1, 64)
	}
	err := verify.Replay(ctx, net, trial, verify.MaxSteps, func(s *verify.Step) error {
		row = append(row[:0], s.Policy, strconv.Itoa(s.Slot), names[s.Loop], "", "0", strconv.Itoa(s.Age), cell([]float64{s.Cost}, 0))
		if s.Channel != access.Idle {
			row[3] = channels[s.Channel]
		}
		if s.Age == 0 {
			row[4] = "1"
		}
		for v, values := range [][]float64{s.X, s.Estimate, s.U} {
			for k := range widths[v] {
				row = append(row, cell(values, k))
			}
		}
		return out.Write(row)
	})
	out.Flush()
	if err != nil {
		return err
	}
	return out.Error()
}
