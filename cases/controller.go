package cases

import (
	"go.yaml.in/yaml/v4"

	"github.com/stabcheck/stabcheck/internal/matrixfile"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// The values of the key noise.
const (
	continuousNoise = "continuous"
	perSampleNoise  = "per-sample"
)

// gainAndNoiseInput reads the keys gain and G.
func (r *reader) gainAndNoiseInput(s *model.System, o object, d dynamics) error {
	if o.has("G") {
		g, err := r.matrix(o.get("G"))
		if err != nil {
			return err
		}
		s.G = asColumnIf(d.A.Rows > 1, g).Dense()
	}
	if o.has("gain") {
		gain, err := r.matrix(o.get("gain"))
		if err != nil {
			return err
		}
		gain = asColumnIf(d.A.Rows == 1, gain)
		// The verdict rests on B only under a gain.
		s.Gain, s.ExactGain, s.ExactB = gain.Dense(), gain.Exact, d.B.Exact
	}
	return nil
}

// asColumnIf makes a flat list a column, if it is to be one. Otherwise it stays a row.
func asColumnIf(column bool, m matrixfile.Matrix) matrixfile.Matrix {
	if !m.Flat || !column {
		return m
	}
	out := matrixfile.Matrix{Rows: m.Cols, Cols: 1, Data: m.Data, Origin: m.Origin}
	for at, long := range m.Exact {
		if out.Exact == nil {
			out.Exact = model.Exact{}
		}
		out.Exact[[2]int{at[1], 0}] = long
	}
	return out
}

// readNoiseKind reads the key noise, for a system whose timing is known.
func readNoiseKind(s *model.System, o object) error {
	v := o.get("noise")
	if !o.has("noise") {
		if s.Continuous != nil && s.G != nil {
			return v.errorf(`is missing, and a continuous plant with G needs it; write "noise: %s" if W is a spectral density, or "noise: %s" if G·W·Gᵀ is added in each sample`,
				continuousNoise, perSampleNoise)
		}
		return nil
	}
	kind, err := v.choice(continuousNoise, perSampleNoise)
	s.ContinuousNoise = kind == continuousNoise
	return err
}

// delaySlots reads a delay in slots, or as a time.
func delaySlots(v value, slot float64) (int, error) {
	if !v.is(yaml.ScalarNode) || !timebase.HasUnit(v.node.Value) {
		return v.integer(0, model.MaxDelay)
	}
	slots, err := timebase.ParseDelay(v.node.Value, slot)
	return slots, v.wrap(err)
}

// delayLoops gives each loop with a delay a plant of that delay. Loops that share both still share their plant.
func (r *reader) delayLoops() error {
	type key struct {
		plant *model.Plant
		slots int
	}
	delayed := map[key]*model.Plant{}
	slot, _ := timebase.Slot(r.Network)
	for i, o := range r.loopPlaces {
		if !o.has("delay") {
			continue
		}
		slots, err := delaySlots(o.get("delay"), slot)
		if err != nil {
			return err
		}
		k := key{r.Network.Loops[i].Plant, slots}
		if delayed[k] == nil {
			delayed[k], err = k.plant.WithDelay(r.ctx, slots)
		}
		if err != nil {
			return o.locate(err)
		}
		r.Network.Loops[i].Plant = delayed[k]
	}
	return nil
}
