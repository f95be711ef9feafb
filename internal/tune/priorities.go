package tune

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/model"
)

// Trial is a rough figure for the cost of a network.
type Trial struct {
	// Cost is +Inf where none could be found. Noise is the least difference of two costs that means anything.
	Cost, Noise float64
	// Work is the share of a search's budget that the trial took.
	Work float64
}

// priorityFactors are the steps of the search. The cost is a staircase in the priorities, so no slope can guide it.
var priorityFactors = []float64{4, 2, 1.4, 1.2, 1.1}

// PrioritySearch is a pattern search over the logarithms of the priorities.
type PrioritySearch struct {
	Net *model.Network
	// Start is the trial of Net as it is, and Try makes another.
	Start Trial
	Try   func(context.Context, *model.Network) (Trial, error)
	// Use, if not nil, is the share of slots in which each loop should send on each channel.
	Use      [][]float64
	Progress func(done float64)

	best  Trial
	logs  []float64 // of the best priorities
	tried map[string]bool
	spent float64
}

// Run returns the best priorities that it finds, or nil if none beat the network's own by more than the noise.
// It first moves many loops at once, in ways that suit most networks, and then each loop by itself.
func (s *PrioritySearch) Run(ctx context.Context) ([]float64, error) {
	s.best = s.Start
	for _, loop := range s.Net.Loops {
		s.logs = append(s.logs, loop.LogPriority())
	}
	s.tried = map[string]bool{fmt.Sprint(rounded(s.logs)): true}
	joint := s.jointDirections()
	for _, directions := range [][][]float64{joint, slices.Concat(s.singleDirections(), joint)} {
		for _, factor := range priorityFactors {
			if err := s.descend(ctx, directions, math.Log(factor)); err != nil {
				return nil, err
			}
		}
	}
	if s.best == s.Start {
		return nil, nil
	}
	return rounded(s.logs), nil
}

// descend takes steps of one length, until none helps.
func (s *PrioritySearch) descend(ctx context.Context, directions [][]float64, step float64) error {
	for improved := true; improved; {
		improved = false
		for _, direction := range directions {
			for _, signed := range []float64{step, -step} {
				better, err := s.move(ctx, direction, signed)
				if err != nil {
					return err
				}
				if better {
					improved = true
					break
				}
			}
		}
	}
	return nil
}

// move takes one step, if the budget allows a trial and that is better.
func (s *PrioritySearch) move(ctx context.Context, direction []float64, step float64) (better bool, err error) {
	if s.spent+s.Start.Work > 1 {
		return false, nil
	}
	logs := floats.AddScaledTo(make([]float64, len(s.logs)), s.logs, step, direction)
	priorities := rounded(logs)
	key := fmt.Sprint(priorities)
	if s.tried[key] || slices.Max(priorities) > model.MaxPriority {
		return false, nil
	}
	s.tried[key] = true
	trial, err := s.Try(ctx, WithPriorities(s.Net, priorities))
	if err != nil {
		return false, err
	}
	s.spent += trial.Work
	s.Progress(min(1, s.spent))
	if !(trial.Cost < s.best.Cost-max(trial.Noise, s.best.Noise)) {
		return false, nil
	}
	s.best, s.logs = trial, logs
	return true, nil
}

// jointDirections favour the loops that CoIL undervalues. It looks one slot ahead, and so misses what a
// delivery saves later: the more, the longer a loop waits, the weaker its link, and the nearer that is to critical.
func (s *PrioritySearch) jointDirections() (directions [][]float64) {
	add := func(value func(i int) float64) {
		direction := make([]float64, len(s.logs))
		for i := range direction {
			direction[i] = value(i)
		}
		const flat = 0.01
		spread := slices.Max(direction) - slices.Min(direction)
		if spread > flat && spread < math.Inf(1) {
			floats.Scale(1/spread, direction)
			directions = append(directions, direction)
		}
	}
	const least = 1e-3 // keeps a loop that is never served from flattening all the rest
	if s.Use != nil {
		add(func(i int) float64 { return -math.Log(max(floats.Sum(s.Use[i]), least)) })
	}
	add(func(i int) float64 { return -math.Log(max(1-s.Net.Growth(i), least)) })
	add(func(i int) float64 { return -math.Log(max(s.Net.Link(i, s.Net.BestChannel(i)).Quality(), least)) })
	return directions
}

// singleDirections move all the loops of one plant, and then one loop. There are no more than the budget could try.
func (s *PrioritySearch) singleDirections() (directions [][]float64) {
	loops := s.Net.Loops
	add := func(moves func(i int) bool) {
		if float64(len(directions))*s.Start.Work > 1 {
			return
		}
		direction := make([]float64, len(loops))
		for i := range direction {
			if moves(i) {
				direction[i] = 1
			}
		}
		directions = append(directions, direction)
	}
	seen := map[*model.Plant]int{}
	for _, loop := range loops {
		seen[loop.Plant]++
		if seen[loop.Plant] == 2 {
			add(func(i int) bool { return loops[i].Plant == loop.Plant })
		}
	}
	for moved := range loops {
		add(func(i int) bool { return i == moved })
	}
	return directions
}

// rounded returns priorities as a user would type them: the least is 1, and each has three digits.
func rounded(logs []float64) []float64 {
	least := slices.Min(logs)
	priorities := make([]float64, len(logs))
	for i, x := range logs {
		priorities[i], _ = strconv.ParseFloat(strconv.FormatFloat(math.Exp(x-least), 'g', 3, 64), 64)
	}
	return priorities
}

// WithPriorities returns a copy of a network with a priority for each loop.
func WithPriorities(net *model.Network, priorities []float64) *model.Network {
	out := net.Clone()
	for i, priority := range priorities {
		out.Loops[i].Priority = priority
	}
	return out
}
