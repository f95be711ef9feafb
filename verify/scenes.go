package verify

import "github.com/stabcheck/stabcheck/access"

const (
	fewLoops  = 4
	maxScenes = 1 << 13
)

// scene is what a deterministic, memoryless policy does at one vector of ages. A
// network of few loops spends nearly all its time in a few hundred, so the
// simulator remembers them, and a slot is then a draw and a step along a pointer.
type scene struct {
	age, channel [fewLoops]int
	q, cost      [fewLoops]float64
	next         [1 << fewLoops]*scene // by the set of loops that are delivered
}

// sceneAt returns nil where scenes are not kept, or there is no room for another.
func (c *closedLoop) sceneAt(age [fewLoops]int) *scene {
	s := c.scenes[age]
	if s != nil || c.scenes == nil || len(c.scenes) == maxScenes {
		return s
	}
	s = &scene{age: age}
	n := len(c.age)
	c.policy.Assign(&access.Slot{Age: s.age[:n]}, s.channel[:n])
	for i, j := range s.channel[:n] {
		if s.cost[i] = c.costs[i].extend(age[i]); j != access.Idle {
			s.q[i] = c.net.Links[i][j]
		}
	}
	c.scenes[age] = s
	return s
}

// after returns the ages that follow a slot in which this set of the n loops is delivered.
func (s *scene) after(delivered, n int) (age [fewLoops]int) {
	for i := range n {
		if delivered>>i&1 == 0 {
			age[i] = s.age[i] + 1
		}
	}
	return age
}

// contendByScenes is contend for the first slots of a block, with the same result to
// the last bit. It returns how many it played, which is fewer where the scenes run out.
func (c *closedLoop) contendByScenes(slots int) (played int) {
	var age [fewLoops]int
	n := copy(age[:], c.age)
	s := c.sceneAt(age)
	if s == nil {
		return 0
	}
	// Idle has a place in the count too, so that the loop has no branch to mispredict.
	uses, width := c.sceneUses, c.net.Channels()+1
	rng, expected, quality := c.rng, c.expected, c.quality
	for ; played < slots; played++ {
		before, delivered := rng, 0
		for i, q := range s.q[:n] {
			delivered |= bit(rng.Float64() < q) << (i % fewLoops)
		}
		next := s.next[delivered]
		if next == nil {
			if next = c.sceneAt(s.after(delivered, n)); next == nil {
				rng = before
				break
			}
			s.next[delivered] = next
		}
		for i, j := range s.channel[:n] {
			uses[i*width+j-access.Idle]++
			quality, expected = quality+s.q[i], expected+next.cost[i]
			c.arrived[i][played] = next.age[i] == 0
		}
		s = next
	}
	c.rng, c.expected, c.quality = rng, expected, quality
	copy(c.age, s.age[:n])
	for i := range n {
		for j := range c.uses[i] {
			c.uses[i][j] += float64(uses[i*width+j-access.Idle])
		}
		arrivals := 0
		for _, arrived := range c.arrived[i][:played] {
			arrivals += bit(arrived)
		}
		c.arrivals[i] += float64(arrivals)
	}
	clear(uses)
	return played
}

// bit compiles to no branch, which chance would make unpredictable.
func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}
