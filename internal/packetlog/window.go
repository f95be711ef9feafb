package packetlog

import "github.com/stabcheck/stabcheck/internal/lossruns"

// windowPackets is how far behind the newest packet a late one still counts.
const windowPackets = 1024

// window puts numbered packets back in order. It holds the outcomes from oldest to newest,
// and passes them to runs as they leave. A packet that never had a row was lost.
type window struct {
	runs           lossruns.Recorder
	outcomes       [windowPackets]outcome // arrived, lost, or 0 if there was no row
	oldest, newest int64
	open           bool
}

func (w *window) at(n int64) *outcome { return &w.outcomes[n&(windowPackets-1)] }

// start begins a stretch of the log at packet n.
func (w *window) start(n int64) { w.oldest, w.newest, w.open = n, n-1, true }

// reaches reports whether packet n, which is not after the newest, can still be recorded.
func (w *window) reaches(n int64) bool { return n > w.newest-windowPackets }

// unheard reports whether packet n is one of those held, and has not arrived.
func (w *window) unheard(n int64) bool { return n >= w.oldest && *w.at(n) != arrived }

// record notes a row for packet n, and returns what was known of it before.
func (w *window) record(n int64, delivered bool) (before outcome) {
	if n > w.newest {
		w.release(n - windowPackets)
		w.newest = n
	}
	w.oldest = min(w.oldest, n)
	before = *w.at(n)
	if delivered {
		*w.at(n) = arrived
	} else if before == 0 {
		*w.at(n) = lost
	}
	return before
}

// release passes on the packets up to last.
func (w *window) release(last int64) {
	for ; w.oldest <= min(last, w.newest); w.oldest++ {
		w.runs.Add(*w.at(w.oldest) == arrived, 1)
		*w.at(w.oldest) = 0
	}
	if w.oldest <= last {
		w.runs.Add(false, last-w.oldest+1)
		w.oldest = last + 1
	}
}

// end closes a stretch, after which so many more packets are known to be lost.
func (w *window) end(trailing int64) {
	if w.open {
		w.release(w.newest + trailing)
	}
	w.runs.Break()
	w.open = false
}
