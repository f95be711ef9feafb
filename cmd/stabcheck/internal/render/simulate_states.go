package render

import (
	"context"
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/chart"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/verify"
)

const (
	// stateSlots is the most slots in which single losses can still be told apart.
	stateSlots      = 200
	mostStatePanels = 16
)

// DrawnSignal is a state or an input of a loop, by their places.
type DrawnSignal struct{ Loop, Signal int }

// ChooseSignals finds the signals that some names pick. A name is that of a signal, a loop, or both as LOOP:SIGNAL; "all" is every state.
func ChooseSignals(net *model.Network, names []string) (chosen []DrawnSignal, err error) {
	for _, name := range names {
		before := len(chosen)
		for i, loop := range net.Loops {
			for k, s := range loop.Plant.Signals() {
				if name == s.Name || name == loop.Name+":"+s.Name || !s.Input && (name == "all" || name == loop.Name) {
					chosen = append(chosen, DrawnSignal{i, k})
				}
			}
		}
		if len(chosen) == before {
			return nil, fmt.Errorf("there is no state, input or loop %q; \"stabcheck plant\" lists the names", name)
		}
	}
	if len(chosen) > mostStatePanels {
		return nil, fmt.Errorf("that makes %d panels, and %d is the most; name a loop, or LOOP:STATE", len(chosen), mostStatePanels)
	}
	return chosen, nil
}

// StatePanels draws signals against time, in the first slots of the first policy's first run.
// It marks the slots in which the loop's packet was lost, and those in which it had no channel.
func StatePanels(ctx context.Context, net *model.Network, trial verify.Trial, signals []DrawnSignal) ([]chart.Panel, error) {
	const curve, lost, idle = 0, 1, 2
	slot, timed := timebase.Slot(net)
	axis := "time (s)"
	if !timed {
		slot, axis = 1, "slot"
	}
	policy := trial.Policies[0]
	lines := make([]chart.Lines, len(signals))
	for k, s := range signals {
		loop := net.Loops[s.Loop]
		name := loop.Plant.Signals()[s.Signal].Name
		lines[k] = chart.Lines{
			Labels: chart.Labels{Title: fmt.Sprintf("%s of %s, under %s", name, loop.Name, policy), X: axis, Y: name}, Roomy: true,
			Series: []chart.Series{curve: {}, lost: {Name: "packet lost", Style: chart.Dots, Colour: 1}, idle: {Name: "no channel", Style: chart.Dots, Colour: 2}},
		}
	}
	err := verify.Replay(ctx, net, trial, stateSlots, func(step *verify.Step) error {
		for k, s := range signals {
			if s.Loop != step.Loop || step.Policy != policy {
				continue
			}
			var value float64
			if s.Signal < len(step.X) {
				value = step.X[s.Signal]
			} else {
				value = step.U[s.Signal-len(step.X)]
			}
			for kind, shown := range []bool{curve: true, lost: step.Channel != access.Idle && step.Age > 0, idle: step.Channel == access.Idle} {
				series, y := &lines[k].Series[kind], math.NaN()
				if shown {
					y = value
				}
				series.X, series.Y = append(series.X, float64(step.Slot)*slot), append(series.Y, y)
			}
		}
		return nil
	})
	panels := make([]chart.Panel, len(lines))
	for k := range lines {
		panels[k] = lines[k]
	}
	return panels, err
}
