package packetlog

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/internal/lossruns"
)

const (
	// batchStamps are sorted at a time, and the first batch gives the period.
	batchStamps = 1024
	// heldStamps stay behind for the next batch, in case later rows come before them.
	heldStamps = 64
	// leastStamps are needed to tell a period.
	leastStamps = 10
	// phaseGain and periodGain are the parts of a packet's lateness that move the grid and its
	// period: enough to follow a drifting clock, and little enough to average out jitter.
	phaseGain  = 0.2
	periodGain = 0.005
	// A packet is off the grid if it is further than offGrid periods from it. Traffic with
	// no period has 30% of its packets there, and mostOffGrid is the share that is borne.
	offGrid     = 0.35
	mostOffGrid = 0.05
	// mostCopies is the share of rows that may repeat a time. A coarse clock or a second sender gives more.
	mostCopies = 0.1
)

type stamp struct {
	time float64
	line int64
}

// timestamps counts packets from the times of those that arrived, by placing each on a grid of periods.
type timestamps struct {
	runs    lossruns.Recorder
	gaps    gaps
	pending []stamp

	period, grid, last float64
	slots              float64 // since the first packet
	first              float64

	rows, copies, irregular int64
	firstOdd                int64 // the line of the first copy or irregular row
}

func (t *timestamps) add(s stamp) error {
	t.pending = append(t.pending, s)
	if len(t.pending) < batchStamps+heldStamps {
		return nil
	}
	return t.flush(batchStamps)
}

func (t *timestamps) flush(n int) error {
	slices.SortStableFunc(t.pending, func(a, b stamp) int { return cmp.Compare(a.time, b.time) })
	if t.rows == 0 {
		t.period = commonStep(t.pending)
		if len(t.pending) < leastStamps || t.period == 0 {
			return errors.New("there are too few different times to show a period; give a longer log, or name a column with sequence or received")
		}
	}
	for _, s := range t.pending[:n] {
		if err := t.place(s); err != nil {
			return atLine(s.line, err)
		}
	}
	t.pending = slices.Delete(t.pending, 0, n)
	return nil
}

// commonStep returns the time between packets that follow each other, or 0. It starts among
// the shortest steps, and moves to the middle of their cluster.
func commonStep(stamps []stamp) float64 {
	const lowQuantile, refinements = 0.1, 20
	var steps []float64
	for k := 1; k < len(stamps); k++ {
		if step := stamps[k].time - stamps[k-1].time; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	period := steps[int(lowQuantile*float64(len(steps)))]
	for range refinements {
		from, _ := slices.BinarySearch(steps, period/2)
		to, _ := slices.BinarySearch(steps, period*3/2)
		sum := 0.0
		for _, step := range steps[from:to] {
			sum += step
		}
		if to > from {
			period = sum / float64(to-from)
		}
	}
	return period
}

func (t *timestamps) place(s stamp) error {
	t.rows++
	if t.rows == 1 {
		t.first, t.grid, t.last = s.time, s.time, s.time
		t.runs.Add(true, 1)
		return nil
	}
	step := s.time - t.last
	t.last = s.time
	n := math.Round((s.time - t.grid) / t.period)
	late := s.time - t.grid - n*t.period
	switch {
	case step < 0:
		return errors.New("the time goes back; sort the rows by time, or split the log where its clock was set")
	case !(n <= longestGap):
		return fmt.Errorf("the time jumps by %.3g periods; split the log there", n)
	case step == 0:
		t.copies++
		t.firstOdd = cmp.Or(t.firstOdd, s.line)
		return nil
	case n < 1 || math.Abs(late) > offGrid*t.period:
		t.irregular++
		t.firstOdd = cmp.Or(t.firstOdd, s.line)
	}
	if n < 1 {
		return nil
	}
	t.runs.Add(false, int64(n)-1)
	t.runs.Add(true, 1)
	t.gaps.add(s.line, int64(n)-1)
	t.slots += n
	// After a long gap the old phase is worth little.
	t.grid += n*t.period + late*min(1, phaseGain*math.Sqrt(n))
	t.period += periodGain * late / n
	return nil
}

// finish returns the log, with its period in the units of the timestamps.
func (t *timestamps) finish() (Log, account, error) {
	if err := t.flush(len(t.pending)); err != nil {
		return Log{}, nil, err
	}
	const remedy = "so losses cannot be counted from the times; pick one sender's rows with where, or name a column with sequence or received"
	switch rows := float64(t.rows); {
	case float64(t.copies) > mostCopies*rows || t.slots == 0:
		return Log{}, nil, atLine(t.firstOdd, fmt.Errorf("%d of %d rows repeat a time, %s", t.copies, t.rows, remedy))
	case float64(t.irregular) > mostOffGrid*rows:
		return Log{}, nil, atLine(t.firstOdd, fmt.Errorf("%d of %d rows do not keep to a period, %s", t.irregular, t.rows, remedy))
	}
	log := Log{Runs: t.runs.Summary(), Period: (t.last - t.first) / t.slots, Doubts: t.gaps.doubts()}
	var clauses account
	clauses.count(t.rows-log.Runs.Delivered(), "duplicate(s) left out")
	clauses.count(t.irregular, "row(s) far from the beat")
	return log, clauses, nil
}
