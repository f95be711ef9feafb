package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/signalnames"
	"github.com/stabcheck/stabcheck/internal/twofold"
)

// mostVarianceWork is the most products that one age of all its variances may take, for a plant to
// have them unasked. That allows for about 20 states if all are measured, and 60 with one output.
const mostVarianceWork = 1 << 18

// Signal is a state or an input of a plant.
type Signal struct {
	Name  string
	Input bool
	// Figure is the place of its variance in [Plant.Figures], or [NoFigure].
	Figure int
}

// NoFigure is the place of a figure that a plant does not have.
const NoFigure = -1

// Signals returns the states and then the inputs. The caller must not change the slice.
//
// Each variance takes as much work as the rest of the design, so a large plant has only those that
// [Plant.WithVariances] asks for. A plant that is not [Plant.Regulated] has none.
func (p *Plant) Signals() []Signal { return p.signals }

// Signal returns the state or input of a name, and reports whether there is one.
func (p *Plant) Signal(name string) (Signal, bool) {
	k := slices.IndexFunc(p.signals, func(s Signal) bool { return s.Name == name })
	if k < 0 {
		return Signal{Figure: NoFigure}, false
	}
	return p.signals[k], true
}

// WithVariances returns the plant with the same design, whose figures have the variances of just the named signals.
func (p *Plant) WithVariances(ctx context.Context, names []string) (*Plant, error) {
	for _, name := range names {
		if _, known := p.Signal(name); !known {
			return nil, &FieldError{"rms", fmt.Sprintf("plant %s has no state or input %q", p.Name, name)}
		}
	}
	out := p.derived()
	out.signals = p.listSignals(func(name string) bool { return slices.Contains(names, name) })
	if slices.Equal(out.signals, p.signals) {
		return p, nil
	}
	out, err := out.tabulated(ctx)
	if err != nil {
		return nil, err
	}
	out.Ages.variances.prepare(ctx)
	return out, ctx.Err()
}

// listSignals gives a figure to each signal that is wanted.
func (p *Plant) listSignals(wanted func(name string) bool) []Signal {
	n, m := p.B.Dims()
	names := slices.Concat(signalnames.Complete(p.StateNames, signalnames.State, n), signalnames.Complete(p.InputNames, signalnames.Input, m))
	signals, next := make([]Signal, n+m), TraceFigure+1
	for k, name := range names {
		signals[k] = Signal{name, k >= n, NoFigure}
		if p.Regulated() && wanted(name) {
			signals[k].Figure = next
			next++
		}
	}
	return signals
}

// hasCheapVariances reports whether the plant is small enough to have its variances unasked.
func (p *Plant) hasCheapVariances() bool {
	n, m := p.B.Dims()
	outputs, _ := p.C.Dims()
	return float64(n+m)*float64(n*n*outputs) <= mostVarianceWork
}

// variance returns the quadratic of signal k, counting the states and then the inputs.
func (r regulator) variance(ctx context.Context, k int) quadratic {
	n := r.closed.Mid.Rows
	m := twofold.Exactly(twofold.Zeros(n, n))
	weight := m
	if k < n {
		m.Mid.Row(k)[k].Hi = 1
	} else {
		row := r.gain.Slice(k-n, k-n+1, 0, n)
		weight = row.T().Mul(row)
	}
	y, converges := riccati.EncloseStein(ctx, r.closed, riccati.BracketOf(weight))
	if !converges {
		y.Centre = twofold.Exactly(weight.Mid)
	}
	if !r.bounded {
		y.Spread = nil
	}
	return quadratic{m, y}
}
