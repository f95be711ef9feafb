package lossruns

import (
	"math"
	"math/bits"

	"github.com/stabcheck/stabcheck/internal/binomial"
)

const (
	// mostStride is the longest rhythm that is looked for, in packets: a word of the history.
	mostStride = 64
	// strideDepth losses, a stride apart, are the most that a further loss is conditioned on.
	strideDepth = 4
	// refutationLevel is the significance at which a log refutes the kind of link that the
	// bounds assume. It is low because hundreds of strides, depths and lengths are tried.
	refutationLevel = 1e-5
)

// strideCounts[k−1][d−1] counts the losses that came after d others, each k packets apart.
type strideCounts [mostStride][strideDepth]int64

// strideRecorder gathers strideCounts, a word of packets at a time.
type strideRecorder struct {
	counts *strideCounts
	// words has a bit for each loss, with later packets in higher bits. The first word
	// is being filled, and each of the others is older than the one before it.
	words  [strideDepth + 1]uint64
	filled int64
}

func (r *strideRecorder) add(lost bool, n int64) {
	var full uint64
	if lost {
		full = math.MaxUint64
	}
	for wholeWords := 0; n > 0; wholeWords++ {
		if wholeWords > len(r.words) && n >= mostStride {
			// The history is all one outcome, so each further word would count the same.
			r.words[0] = full
			r.count(n / mostStride)
			r.words[0], n = 0, n%mostStride
		}
		taken := min(n, mostStride-r.filled)
		r.words[0] |= full >> (mostStride - taken) << r.filled
		r.filled, n = r.filled+taken, n-taken
		if r.filled == mostStride {
			r.count(1)
			copy(r.words[1:], r.words[:])
			r.words[0], r.filled = 0, 0
		}
	}
}

// forget ends a stretch of the log, so that no stride spans a break.
func (r *strideRecorder) forget() {
	r.count(1)
	*r = strideRecorder{counts: r.counts}
}

// count adds the losses of the newest word, so many times over.
func (r *strideRecorder) count(times int64) {
	if r.words[0] == 0 {
		return
	}
	if r.counts == nil {
		r.counts = new(strideCounts)
	}
	for k := range r.counts {
		lost := r.words[0]
		for d := 0; d < strideDepth && lost != 0; d++ {
			lost &= r.earlier((k + 1) * (d + 1))
			r.counts[k][d] += times * int64(bits.OnesCount64(lost))
		}
	}
}

// earlier returns the word of the packets that came lag before those of the newest word.
func (r *strideRecorder) earlier(lag int) uint64 {
	word, shift := lag/mostStride, lag%mostStride
	if shift == 0 {
		return r.words[word]
	}
	return r.words[word]<<shift | r.words[word+1]>>(mostStride-shift)
}

// Rhythm returns a number of packets after which losses recur with a chance that is
// significantly above persistence, or 0 if there is none from 2 to 64.
//
// On a link that meets the hypothesis of [Bounds], losses at any spacing go on with a chance
// of at most ℓ. On one with a rhythm, as under a periodic interferer, a loop that takes turns
// with others may fall in step with the losses, and the runs in the log say nothing of that.
func (s Summary) Rhythm(persistence float64) (stride int) {
	if s.strides == nil {
		return 0
	}
	strongest := persistence
	for k := 2; k <= mostStride; k++ {
		trials := float64(packets(s.Losses))
		for _, count := range s.strides[k-1] {
			lost := float64(count)
			if lost > strongest*trials {
				lower := binomial.Lower(lost, trials, refutationLevel)
				if lower > strongest {
					strongest, stride = lower, k
				}
			}
			trials = lost
		}
	}
	return stride
}
