package certificate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Idle marks a channel that no loop has in a slot of a [Frame].
const Idle = -1

// Frame is the part of a certificate about a fixed schedule. The loops then do not interact.
//
// A loop loses every packet of n frames with a chance of Rⁿ, up to a constant factor. R is a
// product over the hidden states that it sends on, since they are independent: see [Cycle].
type Frame struct {
	// Slots[k][j] is the loop that has channel j in slot k.
	Slots     [][]int        `json:"slots"`
	Witnesses []CycleWitness `json:"witnesses,omitempty"`
}

// CycleWitness bounds the spectral radius of the matrix M of a [Cycle], as the witnesses of a [Process] do.
type CycleWitness struct {
	Link  [2]int `json:"link"`
	Below []*Rat `json:"below,omitempty"`
	Above []*Rat `json:"above,omitempty"`
}

func (f *Frame) validate(loops, channels int) error {
	if len(f.Slots) == 0 {
		return errors.New("the frame has no slots")
	}
	lastSlot := slices.Repeat([]int{-1}, loops)
	for k, row := range f.Slots {
		if len(row) != channels {
			return fmt.Errorf("slot %d of the frame needs an entry for each channel", k+1)
		}
		for _, i := range row {
			if i == Idle {
				continue
			}
			if i < 0 || i >= loops || lastSlot[i] == k {
				return fmt.Errorf("slot %d of the frame has a loop twice, or one that is not there", k+1)
			}
			lastSlot[i] = k
		}
	}
	for _, w := range f.Witnesses {
		if slices.ContainsFunc(slices.Concat(w.Below, w.Above), func(x *Rat) bool { return x == nil || x.Big().Sign() < 0 }) {
			return errors.New("a witness of the frame has an entry that is not 0 or more")
		}
	}
	return nil
}

// send is a packet of one loop.
type send struct{ slot, channel int }

// FramePlan is the packets that each loop sends in a frame.
type FramePlan struct {
	*Certificate
	sends   [][]send
	process map[[2]int]*Process
}

// Plan sorts the frame of a valid certificate by loop.
func (c *Certificate) Plan() *FramePlan {
	p := &FramePlan{Certificate: c, sends: make([][]send, len(c.Loops))}
	for k, row := range c.Frame.Slots {
		for j, i := range row {
			if i != Idle {
				p.sends[i] = append(p.sends[i], send{k, j})
			}
		}
	}
	if c.Bursts != nil {
		p.process = c.Bursts.ProcessAt()
	}
	return p
}

// Cycles groups the packets of loop i by the hidden state that they meet. The others are counted by channel.
func (p *FramePlan) Cycles(i int) (cycles []*Cycle, independent map[int]int) {
	independent = map[int]int{}
	laws, byChannel, byShared := map[int]*Process{}, map[int]*Cycle{}, map[int]*Cycle{}
	for _, s := range p.sends[i] {
		if _, seen := laws[s.channel]; !seen {
			laws[s.channel] = p.law(i, s.channel)
		}
		law := laws[s.channel]
		if law == nil {
			independent[s.channel]++
			continue
		}
		group, key := byChannel, s.channel
		if law.Shared != 0 {
			group, key = byShared, law.Shared
		}
		if group[key] == nil {
			group[key] = &Cycle{Link: [2]int{i, s.channel}, length: len(p.Frame.Slots)}
			cycles = append(cycles, group[key])
		}
		group[key].attempts = append(group[key].attempts, attempt{s.slot, law})
	}
	return cycles, independent
}

// law returns the process of a link, or nil if its losses are independent.
func (p *FramePlan) law(i, j int) *Process {
	if p.Bursts == nil || p.Bursts.Mean.Rounded[i][j] == 0 {
		return p.process[[2]int{i, j}]
	}
	enter, leave := burstChances(p.Links.At(i, j), p.Bursts.Mean.At(i, j))
	return &Process{
		Transition: [][]*Rat{{(*Rat)(complement(enter)), (*Rat)(enter)}, {(*Rat)(leave), (*Rat)(complement(leave))}},
		Delivery:   []*Rat{(*Rat)(big.NewRat(1, 1)), new(Rat)},
	}
}

// frameLinks bounds 1 − R^(1/L) for each loop: the independent link that, used in all L slots, would serve it as well.
func (c *Certificate) frameLinks(ctx context.Context) ([]Finding, error) {
	plan, witnesses := c.Plan(), map[[2]int]CycleWitness{}
	for _, w := range c.Frame.Witnesses {
		witnesses[w.Link] = w
	}
	loops := make([]Finding, len(c.Loops))
	for i := range loops {
		lower, upper := c.Loops[i].Lower.Big(), c.Loops[i].Upper.Big()
		if c.Criterion != Measured {
			least, most := plan.lossRate(ctx, i, witnesses)
			lower, upper = complement(most), complement(least)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		loops[i] = Finding{Verdict: Undecided, Lower: lower, Upper: upper, Fatal: upper}
	}
	return loops, nil
}

// lossRate bounds R^(1/L) for loop i.
func (p *FramePlan) lossRate(ctx context.Context, i int, witnesses map[[2]int]CycleWitness) (least, most *big.Rat) {
	cycles, independent := p.Cycles(i)
	low, high := down.rat(big.NewRat(1, 1)), up.rat(big.NewRat(1, 1))
	exact := big.NewRat(1, 1) // nil once it is too long
	for j := range p.Links.Rounded[i] {
		if count := independent[j]; count > 0 {
			loss := complement(p.Links.At(i, j))
			low.Mul(low, down.power(down.rat(loss), count))
			high.Mul(high, up.power(up.rat(loss), count))
			exact = timesPower(exact, loss, count)
		}
	}
	for _, cycle := range cycles {
		if ctx.Err() != nil {
			break
		}
		w := witnesses[cycle.Link]
		low.Mul(low, cycle.radiusAtLeast(w.Above))
		high.Mul(high, cycle.radiusAtMost(w.Below))
	}
	length := len(p.Frame.Slots)
	if root := exactRoot(exact, length); root != nil && cycles == nil {
		return root, root
	}
	return down.root(low, length), up.root(high, length)
}
