package stabcheck

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
)

// RMS holds the long-run root mean square of a loop's states and inputs, in their own units.
type RMS struct {
	States Signals `json:"states"`
	Inputs Signals `json:"inputs"`
	// Omitted counts the signals of a large plant that were not asked for: see [model.Network.WithVariances].
	Omitted int `json:"omitted,omitempty"`
}

// Signals is a list in the plant's order. In JSON it is an object, with a key for each name.
type Signals []SignalRMS

// SignalRMS is the RMS of one state or input.
type SignalRMS struct {
	Name string `json:"-"`
	Figure
	// PerfectLink is the RMS if every slot brought a packet, after the loop's delay.
	PerfectLink Number `json:"perfect_link"`
}

// All returns the states and then the inputs. r may be nil.
func (r *RMS) All() []SignalRMS {
	if r == nil {
		return nil
	}
	return slices.Concat(r.States, r.Inputs)
}

// MarshalJSON implements [json.Marshaler].
func (s Signals) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(s))
	for k, signal := range s {
		name, err := json.Marshal(signal.Name)
		if err != nil {
			return nil, err
		}
		value, err := json.Marshal(signal)
		if err != nil {
			return nil, err
		}
		members[k] = slices.Concat(name, []byte(":"), value)
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

// UnmarshalJSON keeps the order of the keys.
func (s *Signals) UnmarshalJSON(data []byte) error {
	var byName map[string]SignalRMS
	err := json.Unmarshal(data, &byName)
	decoder := json.NewDecoder(bytes.NewReader(data))
	if err == nil {
		_, err = decoder.Token() // the opening brace
	}
	*s = nil
	for err == nil && decoder.More() {
		var key json.Token
		key, err = decoder.Token()
		if name, isKey := key.(string); isKey {
			signal := byName[name]
			signal.Name = name
			*s = append(*s, signal)
			err = decoder.Decode(new(json.RawMessage))
		}
	}
	return err
}

// withLimitedVariances gives the plants of a network the variances that its requirements need.
func withLimitedVariances(ctx context.Context, net *model.Network) (*model.Network, error) {
	if !net.LimitsRMS() {
		return net, nil
	}
	return net.WithVariances(ctx, func(i int, signal string) bool {
		return slices.ContainsFunc(net.RMSLimits(i), func(l model.RMSLimit) bool { return l.Signal == signal })
	})
}

// rootsOf returns the RMS of each of a plant's signals, given the mean of each of its figures.
func rootsOf(plant *model.Plant, mean func(figure int) Figure) []Figure {
	roots := make([]Figure, len(plant.Signals()))
	for k, signal := range plant.Signals() {
		roots[k] = noFigure()
		if signal.Figure != model.NoFigure {
			roots[k] = mean(signal.Figure).root()
		}
	}
	return roots
}

// root turns an estimate of a variance into one of an RMS, with the same evidence.
func (f Figure) root() Figure {
	sqrt := func(x Number) Number { return Number(math.Sqrt(max(float64(x), 0))) }
	root := f
	root.Estimate, root.CILow, root.CIHigh = sqrt(f.Estimate), sqrt(f.CILow), sqrt(f.CIHigh)
	if f.Error > 0 && f.Error.Finite() {
		// The first is the way down, unless that would pass 0. Neither subtracts two roots.
		root.Error = f.Error / (root.Estimate + sqrt(f.Estimate-f.Error))
		if f.Error > f.Estimate {
			root.Error = sqrt(f.Error)
		}
	}
	return root
}

// rootOfInterval rounds outwards. A side that is missing stays so.
func rootOfInterval(v bounds.Interval) bounds.Interval {
	if v.Lower > 0 {
		v.Lower = math.Nextafter(math.Sqrt(v.Lower), 0)
	}
	if v.Upper > 0 {
		v.Upper = math.Nextafter(math.Sqrt(v.Upper), math.Inf(1))
	}
	return v
}

// describeRMS names a loop's figures, which are by signal.
func describeRMS(plant *model.Plant, roots []Figure) *RMS {
	if roots == nil {
		return nil
	}
	r := new(RMS)
	for k, signal := range plant.Signals() {
		if signal.Figure == model.NoFigure {
			r.Omitted++
			continue
		}
		described := SignalRMS{signal.Name, roots[k], Number(math.Exp(plant.Figures()[signal.Figure].Log(0) / 2))}
		if signal.Input {
			r.Inputs = append(r.Inputs, described)
		} else {
			r.States = append(r.States, described)
		}
	}
	return r
}

// encloseRMS adds the proved bounds on a loop's variances, which are by signal, to its figures. Those may be nil.
func encloseRMS(roots []Figure, variances []bounds.Interval) []Figure {
	if roots == nil {
		roots = slices.Repeat([]Figure{noFigure()}, len(variances))
	}
	for k, v := range variances {
		roots[k].enclose(rootOfInterval(v))
	}
	return roots
}

// rmsGates lists the limits on the signals of loop i. An unstable loop fails them, as no figure of it is certified.
func (c *checker) rmsGates(i int) (gates []*gate) {
	loop := c.net.Loops[i]
	for _, limit := range c.net.RMSLimits(i) {
		k := slices.IndexFunc(loop.Plant.Signals(), func(s model.Signal) bool { return s.Name == limit.Signal })
		pick := func(f figures) Figure {
			if f.rms[i] == nil {
				return noFigure()
			}
			return f.rms[i][k]
		}
		g := &gate{Requirement{Name: "rms", Loop: loop.Name, Signal: limit.Signal, Limit: Number(limit.Limit), Result: bounds.Inconclusive}, pick, math.Inf(1)}
		if c.res.Loops[i].Verdict == bounds.Unstable {
			g.Value, g.To, g.Evidence, g.Result, g.Reason = unknown(), Number(math.Inf(1)), NoEvidence, bounds.Fail, "the loop is unstable"
		}
		gates = append(gates, g)
	}
	return gates
}
