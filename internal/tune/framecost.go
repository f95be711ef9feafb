package tune

import (
	"math"

	"github.com/stabcheck/stabcheck/model"
)

// score is how bad a frame is for some loops. Any instability outweighs any cost.
type score struct {
	// instability sums the logarithms of the growths that are too high, in a slot.
	instability float64
	cost        float64 // of the other loops
}

func (s score) plus(t score) score { return score{s.instability + t.instability, s.cost + t.cost} }

// beats reports whether s is better than t, given a handicap on t's cost.
func (s score) beats(t score, handicap float64) bool {
	const tie = 1e-12
	if math.Abs(s.instability-t.instability) > tie {
		return s.instability < t.instability
	}
	return s.cost < t.cost+handicap
}

// packet is one that a loop sends in each frame.
type packet struct{ slot, channel int }

// sender finds the cost of one loop under a frame, roughly and in microseconds.
type sender struct {
	cost      *model.AgeFunction
	logGrowth float64 // ln ρ², or 0 for a stable plant
	links     []roughLink
	// sums[t] adds the stage costs of the ages below t.
	sums   []float64
	losses []float64 // scratch, by packet
	steps  *int      // counts the work of all senders
}

// roughLink takes a bursty link for one of two states. Its loss is then the
// chance that a packet is lost if the last one, some slots before, was too.
type roughLink struct {
	meanLoss, persistence float64
	shared                *model.Fading
}

func (l roughLink) loss(gap int) float64 {
	if l.persistence <= l.meanLoss {
		return l.meanLoss
	}
	excess := l.persistence - l.meanLoss
	return l.meanLoss + excess*math.Pow(excess/(1-l.meanLoss), float64(gap-1))
}

func newSenders(net *model.Network, steps *int) []*sender {
	senders := make([]*sender, len(net.Loops))
	for i, loop := range net.Loops {
		s := &sender{cost: loop.Plant.Figures()[model.CostFigure], logGrowth: 2 * math.Log(max(loop.Plant.Rho, 1)), sums: []float64{0}, steps: steps}
		for j := range net.Channels() {
			link := net.Link(i, j)
			rough := roughLink{meanLoss: 1 - link.Quality(), shared: link.Shared()}
			if link.Bursty() {
				rough.persistence = link.Persistence()
			}
			s.links = append(s.links, rough)
		}
		senders[i] = s
	}
	return senders
}

func (s *sender) sum(age int) float64 {
	for t := len(s.sums) - 1; t < age; t++ {
		s.sums = append(s.sums, s.sums[t]+math.Exp(s.cost.Log(t)))
	}
	return s.sums[age]
}

// score takes the loop's packets in the order of their slots, in a frame of the given length.
func (s *sender) score(packets []packet, length int) score {
	const (
		overhead = 30 // the steps that a call is worth
		// margin keeps the search clear of a growth of exactly 1.
		margin = 1e-6
		// unserved is the instability of a loop that has no link in the frame, beyond its plant's growth.
		unserved = 1
	)
	*s.steps += overhead + 8*len(packets)
	logLoss := s.findLosses(packets, length)
	if logLoss == 0 {
		cost := math.Exp(s.cost.Log(model.Forever))
		if cost < math.Inf(1) {
			return score{cost: cost}
		}
		return score{instability: unserved + s.logGrowth}
	}
	if rate := s.logGrowth + logLoss/float64(length); rate > -margin && s.logGrowth > 0 {
		return score{instability: rate + 2*margin}
	}
	ratio, cost := math.Exp(logLoss+s.logGrowth*float64(length)), 0.0
	for k, loss := range s.losses {
		if loss < 1 {
			cost += (1 - loss) * s.untilNextDelivery(packets, k, length, ratio)
		}
	}
	if !(cost < math.Inf(1)) {
		return score{instability: margin}
	}
	return score{cost: cost / float64(length)}
}

// findLosses sets the chance of losing each packet, and returns the logarithm of that of losing all.
func (s *sender) findLosses(packets []packet, length int) (logLoss float64) {
	s.losses = s.losses[:0]
	for k, p := range packets {
		link := s.links[p.channel]
		loss := link.meanLoss
		if link.persistence > 0 {
			loss = link.loss(s.gapOnLink(packets, k, length))
		}
		s.losses = append(s.losses, loss)
		logLoss += math.Log(loss)
	}
	return logLoss
}

// gapOnLink returns the slots since the last packet that met the same hidden state as packet k.
func (s *sender) gapOnLink(packets []packet, k, length int) int {
	p := packets[k]
	shared := s.links[p.channel].shared
	for back := 1; back < len(packets); back++ {
		earlier := packets[(k-back+len(packets))%len(packets)]
		if earlier.channel == p.channel || shared != nil && s.links[earlier.channel].shared == shared {
			return (p.slot - earlier.slot + length) % length
		}
	}
	return length
}

// untilNextDelivery returns the mean cost of the slots that follow the delivery of a packet.
// After some frames, each further one is taken to add the given ratio of the last.
func (s *sender) untilNextDelivery(packets []packet, delivered, length int, ratio float64) (cost float64) {
	const (
		negligible = 1e-5
		settledAge = 60 // by which a plant's cost grows about as it will for ever
	)
	age, reach, k := 0, 1.0, delivered
	for {
		before := cost
		for range packets {
			from := packets[k].slot
			k++
			if k == len(packets) {
				k, from = 0, from-length
			}
			older := age + packets[k].slot - from
			term := reach * (s.sum(older) - s.sums[age])
			cost, age, reach = cost+term, older, reach*s.losses[k]
			*s.steps++
			if reach == 0 || term < negligible*(1-ratio)*cost {
				return cost
			}
		}
		if age >= settledAge && age > length {
			return cost + (cost-before)*ratio/(1-ratio)
		}
	}
}
