package verify

import (
	"cmp"
	"context"
	"math"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// block is the most slots that the contention plays ahead of the plants. It can,
// unless the policy looks at them, and each plant then stays in registers for the block.
const block = 128

// closedLoop is the contention with its plants, or without them.
type closedLoop struct {
	*contention
	loops      []*loop
	arrived    [][block]bool
	costs      []*costTable
	scratch    smallNoise
	cache      map[[fewLoops]int]*cachedSlot // nil where slots cannot be cached
	cachedUses []int
	// watch, if not nil, sees each loop in each slot, after its input is set.
	watch func(i int, l *loop, cost float64)

	tally
}

// tally sums the slots of a run.
type tally struct {
	realised float64 // xᵀQx + uᵀRu
	expected float64 // its mean given the ages or, where the policy looks at the plants, given the errors
	quality  float64 // the chances of the packets that were sent
	uses     [][]float64
	arrivals []float64
}

// costTable holds the mean stage cost of a plant at the ages that have come up.
type costTable struct {
	cost   *model.AgeFunction
	known  []float64
	oldest int // the greatest age that was asked for
}

// mostKnownCosts bounds a costTable. Greater ages are too rare to be worth the memory.
const mostKnownCosts = 4096

func (c *costTable) extend(age int) float64 {
	c.oldest = max(c.oldest, age)
	if age >= mostKnownCosts {
		return math.Exp(c.cost.Log(age))
	}
	for t := len(c.known); t <= age; t++ {
		c.known = append(c.known, math.Exp(c.cost.Log(t)))
	}
	return c.known[age]
}

// newClosedLoop leaves out the plants if they are nil.
func newClosedLoop(s *scenario, plants []*dynamics) *closedLoop {
	n := len(s.net.Loops)
	c := &closedLoop{contention: newContention(s, nil), loops: newLoops(plants), arrived: make([][block]bool, n)}
	if s.traits.ReadsPlants {
		c.slot.Value = make([]float64, n)
	}
	if n <= fewLoops && s.repeatable() && c.hidden == nil {
		c.cache, c.cachedUses = map[[fewLoops]int]*cachedSlot{}, make([]int, n*(s.net.Channels()+1))
	}
	tables := map[*model.Plant]*costTable{}
	for _, loop := range s.net.Loops {
		if tables[loop.Plant] == nil {
			tables[loop.Plant] = &costTable{cost: loop.Plant.Figures()[model.CostFigure]}
		}
		c.costs = append(c.costs, tables[loop.Plant])
	}
	return c
}

// tableError bounds the relative error of the costs that have been taken from the tables.
func (c *closedLoop) tableError() (most float64) {
	for _, table := range c.costs {
		most = max(most, table.cost.RelativeError(table.oldest))
	}
	return most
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
	return tally{uses: perLink[float64](net), arrivals: make([]float64, len(net.Loops))}
}

// slotsPerPoll is how often a run looks at its context. A slot of a large network takes milliseconds.
const slotsPerPoll = 8

// advance plays so many slots.
func (c *closedLoop) advance(ctx context.Context, slots int) error {
	for done := 0; done < slots; done += block {
		if err := c.playBlock(ctx, min(block, slots-done)); err != nil {
			return err
		}
	}
	return nil
}

func (c *closedLoop) playBlock(ctx context.Context, length int) error {
	inStep := c.watch != nil || c.traits.ReadsPlants
	first, play := 0, c.playSlot
	if !inStep {
		first, play = c.contendFromCache(length), c.contend
	}
	for k := first; k < length; k++ {
		if k%slotsPerPoll == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		play(k)
	}
	if !inStep {
		for i, l := range c.loops {
			c.realised += l.play(c.arrived[i][:length], &c.scratch)
		}
	}
	return cmp.Or(c.fault(), ctx.Err())
}

// contend plays slot k of a block in the contention.
func (c *closedLoop) contend(k int) {
	c.step()
	expected, quality := c.expected, c.quality
	for i, j := range c.channel {
		if j != access.Idle {
			c.uses[i][j]++
			quality += c.chanceOf(i)
		}
		age := c.age[i]
		c.arrived[i][k] = age == 0
		c.arrivals[i] += float64(bit(age == 0))
		if known := c.costs[i].known; age < len(known) {
			expected += known[age]
		} else {
			expected += c.costs[i].extend(age)
		}
	}
	c.quality = quality
	if !c.traits.ReadsPlants {
		c.expected = expected
	}
}

// playSlot plays a whole slot: measure, contend, deliver, control, step.
func (c *closedLoop) playSlot(k int) {
	for i, l := range c.loops {
		l.measure()
		if c.traits.ReadsPlants {
			c.slot.Value[i] = l.value()
		}
	}
	c.contend(k)
	for i, l := range c.loops {
		cost := l.control(c.delivered[i])
		c.realised += cost
		if c.traits.ReadsPlants {
			c.expected += l.noiseCost + l.price.form(l.remote)
		}
		if c.watch != nil {
			c.watch(i, l, cost)
		}
		l.step()
	}
}
