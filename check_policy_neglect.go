package stabcheck

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// trialSlots is long enough for a policy to show how it treats a loop, and takes microseconds on a small network.
const trialSlots = 1024

// whyNoLongRun names a loop that the policy fails once it is very old, or returns "". Neither a chain nor a
// simulation need reach such an age. Yet the loop does in the end, and the long run is then unlike what they show.
// A trial finds the usual ways to give up on a loop, and proves nothing.
func (c *checker) whyNoLongRun(ctx context.Context) (string, error) {
	if c.traits.RanksByCoIL || !c.traits.Memory.Markov() {
		return "", nil
	}
	policy, err := c.Kind.New(c.net, access.Settings{Seed: c.Seed})
	if err != nil {
		return "", err
	}
	for i, loop := range c.net.Loops {
		young, old := c.lossRate(policy, i, 0), c.lossRate(policy, i, model.MaxAge-trialSlots)
		switch {
		case ctx.Err() != nil:
			return "", ctx.Err()
		case access.Fault(policy) != nil:
			return "", access.Fault(policy)
		case old == 1 && young < 1:
			return fmt.Sprintf("the %s policy gives up on loop %s once it is very old, which in the long run it will be; serve it at every great age", c.Policy, loop.Name), nil
		case old*loop.Plant.Rho*loop.Plant.Rho >= 1:
			return fmt.Sprintf("the %s policy serves loop %s too seldom at great ages for its cost to be finite; serve it more, or on a better link", c.Policy, loop.Name), nil
		}
	}
	return "", nil
}

// lossRate plays a policy while loop i loses every packet from an age on, and returns the
// geometric mean of the chance of that in a slot. The other loops lose half of their packets.
func (c *checker) lossRate(policy access.Policy, i, age int) float64 {
	n := len(c.net.Loops)
	slot, channel, delivered := access.Slot{Age: make([]int, n)}, make([]int, n), make([]bool, n)
	slot.Age[i] = age
	rng, logLoss := rand.New(rand.NewPCG(c.Seed, uint64(i))), 0.0
	for range trialSlots {
		policy.Assign(&slot, channel)
		if channel[i] != access.Idle {
			logLoss += math.Log(c.net.Link(i, channel[i]).Persistence())
		}
		for k, j := range channel {
			delivered[k] = k != i && j != access.Idle && rng.IntN(2) == 0
			slot.Age[k]++
			if delivered[k] {
				slot.Age[k] = 0
			}
		}
		policy.Observe(channel, delivered)
	}
	return math.Exp(logLoss / trialSlots)
}
