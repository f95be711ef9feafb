package model

import (
	"context"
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
// [Network.WithVariances] asks for. A plant that is not [Plant.Regulated] has none.
func (p *Plant) Signals() []Signal { return p.signals }

// Signal returns the state or input of a name, and reports whether there is one.
func (p *Plant) Signal(name string) (Signal, bool) {
	k := slices.IndexFunc(p.signals, func(s Signal) bool { return s.Name == name })
	if k < 0 {
		return Signal{Figure: NoFigure}, false
	}
	return p.signals[k], true
}

// withVariances returns the plant with the same design, whose figures also have the variances of the named signals.
func (p *Plant) withVariances(ctx context.Context, names []string) (*Plant, error) {
	out := p.derived()
	out.signals = p.listSignals(func(name string) bool {
		signal, _ := p.Signal(name)
		return signal.Figure != NoFigure || slices.Contains(names, name)
	})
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

// WithVariances returns a network whose plants also have the variances of the signals that wanted
// picks, given a loop's place. It is n itself where they have them all already.
func (n *Network) WithVariances(ctx context.Context, wanted func(loop int, signal string) bool) (*Network, error) {
	lacking := map[*Plant][]string{}
	for i, loop := range n.Loops {
		for _, signal := range loop.Plant.signals {
			if signal.Figure == NoFigure && wanted(i, signal.Name) && !slices.Contains(lacking[loop.Plant], signal.Name) {
				lacking[loop.Plant] = append(lacking[loop.Plant], signal.Name)
			}
		}
	}
	if len(lacking) == 0 {
		return n, nil
	}
	out, derived := n.Clone(), map[*Plant]*Plant{}
	for i, loop := range n.Loops {
		p := loop.Plant
		if derived[p] == nil {
			var err error
			derived[p], err = p.withVariances(ctx, lacking[p])
			if err != nil {
				return nil, err
			}
		}
		out.Loops[i].Plant = derived[p]
	}
	return out, nil
}
