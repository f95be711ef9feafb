package verify

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

const (
	pilotRuns   = 8
	pilotRounds = 16
	pilotShare  = 0.03 // of the work, for each round
	pilotLeap   = 1e5  // how much rarer than what it has seen a round may aim
)

// pilot chooses the numbers of copies, by short samples of which each reaches
// further than the last. The final sample shares no random number with them.
func (s *splitting) pilot(ctx context.Context, slots int) error {
	s.followHogs()
	left := int64(2 * pilotRounds * pilotRuns * (1 + overhead) * slots)
	for round := 0; round < pilotRounds && left > 0; round++ {
		plan := schedule{experiment: -1 - round, runs: pilotRuns, burnIn: min(max(slots/8, 2*s.reach), 2*slots), slots: slots}
		trial, err := s.sample(ctx, "looking for rare events", plan)
		if err != nil || trial.retune(round > 0) {
			return err
		}
		left -= trial.played()
	}
	return nil
}

// followHogs adds deadlines that nobody asked for. A loop is often late because
// a slower plant grew old first and then hogged the channel. The late loop's own
// age shows nothing of that until too late, so the slower one's must be followed
// to the age at which it outranks the late one, unless that is far less likely than plain bad luck.
func (s *splitting) followHogs() {
	score := func(i, age int) float64 {
		return s.net.Loops[i].Plant.Ages.LogCoIL(age) + math.Log(s.believed.BestLink(i))
	}
	top, logLuck, soonest := math.Inf(-1), 0.0, math.MaxInt
	for i, d := range s.deadline {
		if d > 0 {
			top, logLuck, soonest = max(top, score(i, d)), min(logLuck, float64(d)*math.Log(s.outlooks[i].miss)), min(soonest, d)
		}
	}
	for j, o := range s.outlooks {
		miss := o.miss
		if miss == 0 || miss == 1 || math.IsInf(top, -1) {
			continue
		}
		worthwhile := int(min(1.5*(logLuck-7)/math.Log(miss), 4096))
		if age := sort.Search(worthwhile, func(t int) bool { return score(j, t) >= top }); age < worthwhile && age-2 > soonest {
			s.deadline[j] = max(s.deadline[j], age)
		}
	}
}

// retune sets the numbers of copies from a pilot sample, and reports whether
// more rounds would be of no use. A loop at age t asks for copies in proportion
// to its mean cost given an age of t or more, and to 1/P(age ≥ t) up to its deadline.
func (p sample) retune(later bool) (settled bool) {
	s, laws := p.splitting, make([][]float64, len(p.net.Loops))
	var cost, beyond float64
	settled, before := true, s.reach
	s.reach = 0
	for i, loop := range s.net.Loops {
		law, seen := p.law(i), p.frontier(i, 3)
		laws[i] = law
		tail := slices.Clone(law)
		for t := len(tail) - 2; t >= 0; t-- {
			tail[t] += tail[t+1]
		}
		seen = min(seen, p.burnIn) // greater ages have not had time to reach their law
		copies := slices.Repeat([]float64{1}, seen+1)
		s.rises[i] = 1
		table, outlook := loop.Plant.Ages, s.outlooks[i]
		if s.stable && outlook.unbounded {
			share := make([]float64, len(law)+1) // of the cost, at each age or more
			top := table.LogCost(seen)
			for t := len(law) - 1; t >= 0; t-- {
				share[t] = share[t+1] + math.Exp(math.Log(law[t])+table.LogCost(t)-top)
			}
			if share[0] > 0 && share[0] < math.Inf(1) {
				for t := range copies {
					copies[t] = min(share[t]/share[0]/tail[t], mostCopies)
				}
				s.rises[i] = outlook.rho * outlook.rho
				cost, beyond = cost+1, beyond+share[seen]/share[0]
			}
		}
		if d := s.deadline[i]; d > 0 {
			for t := range copies {
				copies[t] = max(copies[t], 1/tail[min(t, d)])
			}
			rise := min(1/outlook.miss, mostBrood)
			for leap := rise; len(copies) <= min(d, 2*seen+64) && leap < pilotLeap; leap *= rise {
				copies = append(copies, max(copies[len(copies)-1]*s.rises[i], leap/tail[seen]))
			}
			settled = settled && seen >= d
		}
		if s.copies[i] = copies; s.rises[i] > 1 || s.deadline[i] > 0 {
			s.reach = max(s.reach, len(copies))
		}
	}

	// Copies cost work. Scale them down until the retrials are expected to keep to the overhead.
	expected := func(scale float64) (work float64) {
		for i, law := range laws {
			for t, n := range s.copies[i][:min(len(law), len(s.copies[i]))] {
				work += law[t] * max(0, n*scale-1)
			}
		}
		return work
	}
	scale := 0.5
	for expected(scale) > overhead {
		scale *= 0.8
	}
	for _, copies := range s.copies {
		floats.Scale(scale, copies)
	}
	return settled && beyond <= 0.005*cost || later && s.reach <= before
}
