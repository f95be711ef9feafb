// Package lossruns summarises a packet log by its runs of losses and of
// deliveries, and says what they show of the link.
//
// A [Recorder] makes the [Summary]. From it come the counts, a test of
// independence, confidence bounds on the persistence ([Summary.Persistence]), a
// fitted hidden chain ([Summary.Fit]), the best and the worst link that the log
// allows ([Summary.Extremes]) and the replay of the log's own losses
// ([Summary.LogMean]). All count time in the log's packets; [Bounds.PerSlot]
// converts the bounds. docs/packet-logs.md gives the method and its limits.
package lossruns

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
)

// Run stands for Count runs of one length. A run that meets the start or the end
// of the log, or a restart, is cut there: it may have been longer.
type Run struct {
	Length, Count    int64
	CutStart, CutEnd bool
}

// Summary is the histogram of a log's runs, each list by rising length. A log of
// n packets has fewer than √(2n) lengths, and in practice a few dozen.
type Summary struct {
	Losses, Deliveries []Run
	Opening            Opening
	strides            *strideCounts // nil if there was no loss
	batches            batches
}

// Recorder builds a Summary from outcomes in the order of sending. Its zero value is ready.
type Recorder struct {
	current runKind
	counts  map[runKind]int64
	opening Opening
	strides strideRecorder
	batches batches
}

type runKind struct {
	length                      int64
	delivered, cutStart, cutEnd bool
}

// Add records n packets in a row with one outcome.
func (r *Recorder) Add(delivered bool, n int64) {
	switch {
	case n <= 0:
	case r.current.length == 0:
		r.current = runKind{length: n, delivered: delivered, cutStart: true}
	case r.current.delivered == delivered:
		r.current.length += n
	default:
		r.count()
		r.current = runKind{length: n, delivered: delivered}
	}
}

// Break records that an unknown number of packets went unobserved, as at a restart.
func (r *Recorder) Break() {
	if r.current.length > 0 {
		r.current.cutEnd = true
		r.count()
	}
	r.current = runKind{}
	r.strides.forget()
}

func (r *Recorder) count() {
	if r.counts == nil {
		r.counts = map[runKind]int64{}
	}
	r.counts[r.current]++
	r.opening.add(r.current.delivered, r.current.length)
	r.batches.add(r.current.delivered, r.current.length)
	r.strides.add(!r.current.delivered, r.current.length)
}

// Summary ends the log, as Break does, and returns its histogram.
func (r *Recorder) Summary() Summary {
	r.Break()
	s := Summary{Opening: r.opening, strides: r.strides.counts, batches: r.batches}
	for kind, count := range r.counts {
		run := Run{kind.length, count, kind.cutStart, kind.cutEnd}
		if kind.delivered {
			s.Deliveries = append(s.Deliveries, run)
		} else {
			s.Losses = append(s.Losses, run)
		}
	}
	slices.SortFunc(s.Losses, compareRuns)
	slices.SortFunc(s.Deliveries, compareRuns)
	return s
}

func compareRuns(a, b Run) int {
	return cmp.Or(cmp.Compare(a.Length, b.Length), compareBools(a.CutStart, b.CutStart), compareBools(a.CutEnd, b.CutEnd))
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func packets(runs []Run) (n int64) {
	for _, run := range runs {
		n += run.Length * run.Count
	}
	return n
}

// Delivered returns how many packets arrived.
func (s Summary) Delivered() int64 { return packets(s.Deliveries) }

// Sent returns how many packets the log covers.
func (s Summary) Sent() int64 { return packets(s.Deliveries) + packets(s.Losses) }

// Quality returns the share of packets that arrived, which is 0 for an empty log.
func (s Summary) Quality() float64 { return float64(s.Delivered()) / float64(max(s.Sent(), 1)) }

// Bursts returns the number of runs of losses that are at least length long.
func (s Summary) Bursts(length int64) (n int64) {
	for _, run := range s.Losses {
		if run.Length >= length {
			n += run.Count
		}
	}
	return n
}

// Longest returns the longest run of losses, which is the greatest age in a replay.
func (s Summary) Longest() int64 {
	if len(s.Losses) == 0 {
		return 0
	}
	return s.Losses[len(s.Losses)-1].Length
}

// LogMean replays the log for a loop that sends every packet. Given ln f(age), it
// returns the logarithm of the mean of f. The age is 0 at a delivery and before a
// cut run, and t at the t-th loss in a row. logf is called once for each age up to
// Longest, and may return −Inf: that gives the share of packets past a deadline.
func (s Summary) LogMean(logf func(age int) float64) float64 {
	sum := logAdd(math.Inf(-1), math.Log(float64(s.Delivered()))+logf(0))
	reaching, age := s.Bursts(1), int64(1)
	for _, run := range s.Losses {
		for ; age <= run.Length; age++ {
			sum = logAdd(sum, math.Log(float64(reaching))+logf(int(age)))
		}
		reaching -= run.Count
	}
	return sum - math.Log(float64(max(s.Sent(), 1)))
}

// Digest returns a short hash of all that the summary holds.
func (s Summary) Digest() string {
	const length = 8 // bytes, which is ample against accidents
	h := sha256.New()
	fmt.Fprint(h, s.Losses, s.Deliveries, s.Opening, s.strides, s.batches)
	return hex.EncodeToString(h.Sum(nil)[:length])
}

// logAdd returns ln(eᵃ + eᵇ).
func logAdd(a, b float64) float64 {
	high, low := max(a, b), min(a, b)
	if math.IsInf(high, 0) {
		return high
	}
	return high + math.Log1p(math.Exp(low-high))
}
