package verify

import "github.com/stabcheck/stabcheck/access"

const (
	// fewLoops is the most loops whose slots are cached. Each more doubles the outcomes of a slot.
	fewLoops = 4
	// mostCachedSlots keeps the cache within about 2 MiB.
	mostCachedSlots = 1 << 13
)

// cachedSlot is what a repeatable policy does at one vector of ages, on independent links. A
// network of few loops spends nearly all its time in a few hundred, so the
// simulator remembers them, and a slot is then a draw and a step along a pointer.
type cachedSlot struct {
	age, channel [fewLoops]int
	q, cost      [fewLoops]float64
	next         [1 << fewLoops]*cachedSlot // by the set of loops that are delivered
}

// cachedAt returns nil where slots are not cached, or there is no room for another.
func (c *closedLoop) cachedAt(age [fewLoops]int) *cachedSlot {
	s := c.cache[age]
	if s != nil || c.cache == nil || len(c.cache) == mostCachedSlots {
		return s
	}
	s = &cachedSlot{age: age}
	n := len(c.age)
	c.policy.Assign(&access.Slot{Age: s.age[:n]}, s.channel[:n])
	for i, j := range s.channel[:n] {
		s.cost[i] = c.costs[i].extend(age[i])
		if j != access.Idle {
			s.q[i] = c.links.quality[i][j]
		}
	}
	c.cache[age] = s
	return s
}

// after returns the ages that follow a slot in which this set of the n loops is delivered.
func (s *cachedSlot) after(delivered, n int) (age [fewLoops]int) {
	for i := range n {
		if delivered>>i&1 == 0 {
			age[i] = s.age[i] + 1
		}
	}
	return age
}

// contendFromCache is contend for the first slots of a block, with the same result to
// the last bit. It returns how many it played, which is fewer where the cache is full.
func (c *closedLoop) contendFromCache(slots int) (played int) {
	var age [fewLoops]int
	n := copy(age[:], c.age)
	s := c.cachedAt(age)
	if s == nil {
		return 0
	}
	// Idle has a place in the count too, so that the loop has no branch to mispredict.
	uses, width := c.cachedUses, c.net.Channels()+1
	rng, expected, quality := c.rng, c.expected, c.quality
	for ; played < slots; played++ {
		before, delivered := rng, 0
		for i, q := range s.q[:n] {
			delivered |= bit(rng.Float64() < q) << (i % fewLoops)
		}
		next := s.next[delivered]
		if next == nil {
			next = c.cachedAt(s.after(delivered, n))
			if next == nil {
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
