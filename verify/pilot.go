package verify

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

const (
	pilotRuns   = 8
	pilotRounds = 16
	pilotShare  = 0.03 // of the work, for each round
	pilotLeap   = 1e5  // how much rarer than what it has seen a round may aim
	pilotStride = 64   // and how many ages it may aim past twice those that it has seen
	// pilotWitnesses is the runs that must reach an age for it to count as seen.
	pilotWitnesses = 3
	// controlledCopies scales the copies that a cost asks for, where control variates deal with the usual ages.
	controlledCopies = 0.4
	// settledShare is the share of a loop's cost that may lie past the ages seen, on average, for the pilot to stop.
	settledShare = 0.005
)

// pilot chooses the numbers of copies, by short samples of which each reaches
// further than the last. The final sample shares no random number with them.
func (s *splitting) pilot(ctx context.Context, slots int) error {
	s.followHogs()
	left := int64(2 * pilotRounds * pilotRuns * (1 + overhead) * slots)
	for round := 0; round < pilotRounds && left > 0; round++ {
		plan := samplePlan{experiment: -1 - round, runs: pilotRuns, burnIn: min(max(slots/burnInsPerRun, 2*s.reach), 2*slots), slots: slots}
		trial, err := s.sample(ctx, "looking for rare events", plan, nil)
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
	const (
		// A hog is followed until it is rarer than plain bad luck by the factor
		// exp(logRarer), and half as far again; but not past oldestHog.
		logRarer, further, oldestHog = 7, 1.5, 4096
		// leastLead is the slots by which a hog must be older than the soonest deadline to need following.
		leastLead = 2
	)
	if !s.traits.RanksByCoIL {
		return
	}
	timers, isTimers := s.specimen.(*access.Timers)
	if !isTimers {
		timers = access.NewTimers(s.believed) // which rank old loops much as the policy does
	}
	top, logLuck, soonest := math.Inf(-1), 0.0, math.MaxInt
	for i, d := range s.deadline {
		if d > 0 {
			top, logLuck, soonest = max(top, timers.LogScore(i, d)), min(logLuck, float64(d)*math.Log(s.outlooks[i].miss)), min(soonest, d)
		}
	}
	for j, o := range s.outlooks {
		if o.miss == 0 || o.miss == 1 || math.IsInf(top, -1) {
			continue
		}
		worthwhile := int(min(further*(logLuck-logRarer)/math.Log(o.miss), oldestHog))
		age := sort.Search(worthwhile, func(t int) bool { return timers.LogScore(j, t) >= top })
		if age < worthwhile && age-leastLead > soonest {
			s.deadline[j] = max(s.deadline[j], age)
		}
	}
}

// retune sets the numbers of copies from a pilot sample, and reports whether
// more rounds would be of no use. A loop at age t asks for copies in proportion
// to its mean cost given an age of t or more, and to 1/P(age ≥ t) up to its deadline.
func (p sample) retune(later bool) (settled bool) {
	laws := make([][]float64, len(p.net.Loops))
	var costly, unseenShares float64
	deadlinesSeen, before := true, p.reach
	p.reach = 0
	for i, o := range p.outlooks {
		laws[i] = p.law(i)
		tail := tailSums(laws[i])
		seen := min(p.frontier(i, pilotWitnesses), p.burnIn) // greater ages have not had time to reach their law
		p.copies[i], p.rises[i] = slices.Repeat([]float64{1}, seen+1), 1
		shares := p.costShares(i, laws[i], seen)
		if shares != nil {
			for t := range p.copies[i] {
				p.copies[i][t] = min(p.costCopies*shares[t]/shares[0]/tail[t], mostCopies)
			}
			p.rises[i] = o.rho * o.rho
			costly, unseenShares = costly+1, unseenShares+shares[seen]/shares[0]
		}
		if p.deadline[i] > 0 {
			p.aimAtDeadline(i, tail)
			deadlinesSeen = deadlinesSeen && seen >= p.deadline[i]
		}
		if p.rises[i] > 1 || p.deadline[i] > 0 {
			p.reach = max(p.reach, len(p.copies[i]))
		}
	}
	p.keepToOverhead(laws)
	return deadlinesSeen && unseenShares <= settledShare*costly || later && p.reach <= before
}

// tailSums returns the sum of x from each entry on.
func tailSums(x []float64) []float64 {
	tail := slices.Clone(x)
	for t := len(tail) - 2; t >= 0; t-- {
		tail[t] += tail[t+1]
	}
	return tail
}

// costShares returns loop i's cost from each age on, in some unit. It is nil where great ages cannot matter, or nothing is finite.
func (p sample) costShares(i int, law []float64, seen int) []float64 {
	o := p.observed(i, law)
	if !p.stable || p.undecided || !o.unbounded || o.mayWaitLonger && o.growth() >= 1 {
		return nil
	}
	cost := p.net.Loops[i].Plant.Figures()[model.CostFigure]
	terms := make([]float64, len(law))
	for t := range terms {
		terms[t] = math.Exp(math.Log(law[t]) + cost.LogCeiling(t) - cost.LogCeiling(seen))
	}
	shares := tailSums(terms)
	if !(shares[0] > 0 && shares[0] < math.Inf(1)) {
		return nil
	}
	return shares
}

// aimAtDeadline raises loop i's copies to 1/P(age ≥ t), and extends them past the ages seen at the rate of its losses.
func (s *splitting) aimAtDeadline(i int, tail []float64) {
	copies, d := s.copies[i], s.deadline[i]
	seen := len(copies) - 1
	for t := range copies {
		copies[t] = max(copies[t], 1/tail[min(t, d)])
	}
	rise := min(1/s.outlooks[i].miss, mostBrood)
	for leap := rise; len(copies) <= min(d, 2*seen+pilotStride) && leap < pilotLeap; leap *= rise {
		copies = append(copies, max(copies[len(copies)-1]*s.rises[i], leap/tail[seen]))
	}
	s.copies[i] = copies
}

// keepToOverhead scales the copies down until the retrials are expected to take no more than their share of the work.
func (s *splitting) keepToOverhead(laws [][]float64) {
	const firstScale, shrink = 0.5, 0.8 // a usual state then has one copy
	expected := func(scale float64) (work float64) {
		for i, law := range laws {
			for t, n := range s.copies[i][:min(len(law), len(s.copies[i]))] {
				work += law[t] * max(0, n*scale-1)
			}
		}
		return work
	}
	scale := firstScale
	for expected(scale) > overhead {
		scale *= shrink
	}
	for _, copies := range s.copies {
		floats.Scale(scale, copies)
	}
}
