package verify

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// block is the most slots that the medium plays ahead of the plants. It can,
// unless the policy looks at them, and each plant then stays in registers for the block.
const block = 128

// closedLoop is a medium with its plants, or without them.
type closedLoop struct {
	*medium
	loops     []*loop
	arrived   [][block]bool
	costs     []*costTable
	scratch   smallNoise
	scenes    map[[fewLoops]int]*scene // nil where they do not apply
	sceneUses []int
	// watch, if not nil, sees each loop in each slot, after its input is set.
	watch func(i int, l *loop, cost float64)

	tally
}

// tally sums the slots of a run.
type tally struct {
	realised float64 // xᵀQx + uᵀRu
	expected float64 // its mean given the ages or, where the policy looks at the plants, given the errors
	quality  float64 // q over the links in use
	uses     [][]float64
	arrivals []float64
}

// costTable holds the mean stage cost of a plant at the ages that have come up.
type costTable struct {
	ages  *model.AgeTable
	known []float64
}

func (c *costTable) extend(age int) float64 {
	if age >= 4096 {
		return math.Exp(c.ages.LogCost(age))
	}
	for t := len(c.known); t <= age; t++ {
		c.known = append(c.known, math.Exp(c.ages.LogCost(t)))
	}
	return c.known[age]
}

// newClosedLoop leaves out the plants if they are nil.
func newClosedLoop(net *model.Network, kind access.Kind, s access.Settings, plants []*dynamics) *closedLoop {
	c := &closedLoop{medium: newMedium(net, kind, nil), loops: newLoops(plants), arrived: make([][block]bool, len(net.Loops))}
	if c.settings = s; kind.Name == "voi" {
		c.slot.Value = make([]float64, len(net.Loops))
	}
	if n := len(net.Loops); n <= fewLoops && kind.Markov && !kind.Random {
		c.scenes, c.sceneUses = map[[fewLoops]int]*scene{}, make([]int, n*(net.Channels()+1))
	}
	tables := map[*model.Plant]*costTable{}
	for _, loop := range net.Loops {
		if tables[loop.Plant] == nil {
			tables[loop.Plant] = &costTable{ages: loop.Plant.Ages}
		}
		c.costs = append(c.costs, tables[loop.Plant])
	}
	return c
}

// warmUp is the slots before a run's first that count for nothing: the learners' start-up round.
func warmUp(net *model.Network) int { return max(len(net.Loops), net.Channels()) }

// begin starts a run and plays its warm-up.
func (c *closedLoop) begin(ctx context.Context, id runID) error {
	if err := c.start(id); err != nil {
		return err
	}
	startLoops(c.loops, id)
	links := c.rng
	c.rng, c.tally = id.stream(startStream), newTally(c.net)
	err := c.advance(ctx, warmUp(c.net))
	c.rng, c.tally = links, newTally(c.net)
	return err
}

func newTally(net *model.Network) tally {
	t := tally{uses: make([][]float64, len(net.Loops)), arrivals: make([]float64, len(net.Loops))}
	for i := range t.uses {
		t.uses[i] = make([]float64, net.Channels())
	}
	return t
}

func (c *closedLoop) advance(ctx context.Context, slots int) error {
	for done := 0; done < slots; done += block {
		if err := ctx.Err(); err != nil {
			return err
		}
		length := min(block, slots-done)
		inStep := c.watch != nil || c.slot.Value != nil
		first := 0
		if !inStep {
			first = c.contendByScenes(length)
		}
		for k := first; k < length; k++ {
			if k%8 == 7 && ctx.Err() != nil {
				return ctx.Err()
			}
			if inStep {
				c.playSlot(k)
			} else {
				c.contend(k)
			}
		}
		for i := 0; i < len(c.loops) && !inStep; i++ {
			c.realised += c.loops[i].play(c.arrived[i][:length], &c.scratch)
		}
	}
	return nil
}

// contend plays slot k of a block in the medium.
func (c *closedLoop) contend(k int) {
	c.step()
	expected, quality := c.expected, c.quality
	for i, j := range c.channel {
		if j != access.Idle {
			c.uses[i][j]++
			quality += c.net.Links[i][j]
		}
		arrival, age := 0, c.age[i]
		if age == 0 {
			arrival = 1
		}
		c.arrived[i][k] = age == 0
		c.arrivals[i] += float64(arrival)
		if known := c.costs[i].known; age < len(known) {
			expected += known[age]
		} else {
			expected += c.costs[i].extend(age)
		}
	}
	if c.quality = quality; c.slot.Value == nil {
		c.expected = expected
	}
}

// playSlot plays a whole slot: measure, contend, deliver, control, step.
func (c *closedLoop) playSlot(k int) {
	for i, l := range c.loops {
		if l.measure(); c.slot.Value != nil {
			c.slot.Value[i] = l.value()
		}
	}
	c.contend(k)
	for i, l := range c.loops {
		cost := l.control(c.delivered[i])
		if c.realised += cost; c.slot.Value != nil {
			c.expected += l.noiseCost + l.gamma.form(l.remote)
		}
		if c.watch != nil {
			c.watch(i, l, cost)
		}
		l.step()
	}
}
