// Package frame gives the law of a loop's age under a fixed, repeating schedule.
//
// Such loops do not interact. A loop's chain has its age, its place in the frame and
// the hidden states of its links, but it need not be built: hidden states that are not
// shared move independently, so the chance that some attempts all fail is a product with
// a factor for each. The work is therefore linear in the number of links that a loop hops over.
package frame

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/nonnegative"
	"github.com/stabcheck/stabcheck/model"
)

// Loop is what one loop sends in a frame. It is not safe for concurrent use.
type Loop struct {
	slots    int // of the frame
	attempts []attempt
	hidden   []*hiddenState
}

// attempt is one packet of the frame. Its chances have an entry for each value of its hidden state.
type attempt struct {
	slot           int
	state          int // an index of Loop.hidden, or independent
	delivery, loss []float64
}

// independent is the hidden state of a link that has none.
const independent = -1

// hiddenState belongs to one link, or to several that share it.
type hiddenState struct {
	stationary []float64
	transition *mat.Dense
	powers     map[int]*mat.Dense
}

// after returns the transition matrix over some slots.
func (h *hiddenState) after(slots int) *mat.Dense {
	if h.powers[slots] == nil {
		h.powers[slots] = new(mat.Dense)
		h.powers[slots].Pow(h.transition, slots)
	}
	return h.powers[slots]
}

// Loops returns the part of each loop in a valid frame of a network.
func Loops(net *model.Network, f model.Frame) []*Loop {
	builders := make([]builder, len(net.Loops))
	loops := make([]*Loop, len(net.Loops))
	for i := range loops {
		loops[i] = &Loop{slots: len(f)}
		builders[i] = builder{loops[i], map[int]attempt{}, map[*model.Fading]int{}}
	}
	for slot, row := range f {
		for j, i := range row {
			if i != model.NoLoop {
				builders[i].add(slot, j, net.Link(i, j))
			}
		}
	}
	return loops
}

// builder gives a loop's attempts on one link, or on one fading, the same hidden state.
type builder struct {
	*Loop
	onChannel map[int]attempt
	onFading  map[*model.Fading]int
}

func (b builder) add(slot, channel int, link model.Link) {
	if link.Quality() == 0 {
		return // a packet that cannot arrive is as good as none
	}
	a, known := b.onChannel[channel]
	if !known {
		p := link.Process()
		a = attempt{state: b.stateOf(link, p), delivery: p.Delivery, loss: p.Loss}
		b.onChannel[channel] = a
	}
	a.slot = slot
	b.attempts = append(b.attempts, a)
}

func (b builder) stateOf(link model.Link, p model.Process) int {
	if !link.Bursty() {
		return independent
	}
	state, known := b.onFading[link.Shared()]
	if known {
		return state
	}
	n := len(p.Stationary)
	h := &hiddenState{p.Stationary, mat.NewDense(n, n, nil), map[int]*mat.Dense{}}
	for s, row := range p.Transition {
		h.transition.SetRow(s, row)
	}
	b.hidden = append(b.hidden, h)
	if link.Shared() != nil {
		b.onFading[link.Shared()] = len(b.hidden) - 1
	}
	return len(b.hidden) - 1
}

// Slots returns the length of the frame.
func (l *Loop) Slots() int { return l.slots }

// Served reports whether the loop ever sends on a link that exists.
func (l *Loop) Served() bool { return len(l.attempts) > 0 }

// Transient returns a number of slots within which a run of losses that must end does so.
func (l *Loop) Transient() int {
	frames := 1
	for _, h := range l.hidden {
		frames = max(frames, len(h.stationary))
	}
	return frames * l.slots
}

// LogPersistence returns ln ρ(Π T·D)/L: a wait of t slots has a chance of about exp(t times this).
func (l *Loop) LogPersistence() float64 {
	logRadius := 0.0
	for _, a := range l.attempts {
		if a.state == independent {
			logRadius += logLoss(a)
		}
	}
	for state := range l.hidden {
		logRadius += l.logRadius(state)
	}
	return min(0, logRadius/float64(l.slots))
}

// logLoss keeps its digits on an independent link that hardly ever delivers.
func logLoss(a attempt) float64 {
	if a.delivery[0] < 0.5 {
		return math.Log1p(-a.delivery[0])
	}
	return math.Log(a.loss[0])
}

// logRadius returns ln ρ(Π T·D) over a frame, for the attempts that depend on one hidden state.
func (l *Loop) logRadius(state int) float64 {
	h := l.hidden[state]
	product, logScale, last := mat.DenseCopyOf(h.after(0)), 0.0, 0
	for _, a := range l.attempts {
		if a.state != state {
			continue
		}
		product.Mul(product, h.after(a.slot-last))
		product.Apply(func(_, s int, v float64) float64 { return v * a.loss[s] }, product)
		logScale, last = logScale+nonnegative.Normalise(product), a.slot
	}
	product.Mul(product, h.after(l.slots-last))
	return logScale + nonnegative.LogRadius(product)
}
