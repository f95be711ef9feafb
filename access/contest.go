package access

import "math"

// contest runs the timers on link qualities that change from slot to slot.
type contest struct {
	taken []bool
	bids  []bid // whose rank is a channel
}

// run shares out the channels. Loop i scores exp(logWeight[i]) times the quality
// that best returns, with its channel, from among those that are not taken.
func (c *contest) run(logWeight []float64, best func(i int, taken []bool) (int, float64), channel []int) {
	idle(channel)
	clear(c.taken)
	place := func(b *bid) bool {
		j, quality := best(int(b.loop), c.taken)
		b.rank, b.score = int32(j), b.logBid+math.Log(quality)
		return !math.IsInf(b.score, -1)
	}
	heap := c.bids[:0]
	for i, w := range logWeight {
		if b := (bid{logBid: w, loop: int32(i)}); place(&b) {
			heap = append(heap, b)
		}
	}
	c.bids = heap
	heapify(heap)
	for free := len(c.taken); free > 0 && len(heap) > 0; siftDown(heap, 0) {
		if top := &heap[0]; !c.taken[top.rank] {
			channel[top.loop], c.taken[top.rank] = int(top.rank), true
			free--
		} else if place(top) {
			continue
		}
		heap[0] = heap[len(heap)-1]
		heap = heap[:len(heap)-1]
	}
}

// greatest returns the first free channel with the greatest value, and that value, or 0 if none is positive.
func greatest(values []float64, taken []bool) (best int, most float64) {
	for j, v := range values {
		if v > most && !taken[j] {
			best, most = j, v
		}
	}
	return best, most
}

// record is what a loop has seen of one link.
type record struct{ plays, deliveries float64 }

// history is what each loop has seen of each of its links.
type history [][]record

func (h history) note(i, j int, delivered bool) {
	h[i][j].plays++
	if delivered {
		h[i][j].deliveries++
	}
}

// Learned implements [Learner].
func (h history) Learned(i, j int) (q float64, plays int) {
	return h[i][j].deliveries / max(1, h[i][j].plays), int(h[i][j].plays)
}

// table returns n rows of m zero values.
func table[T any](n, m int) [][]T {
	rows, cells := make([][]T, n), make([]T, n*m)
	for i := range rows {
		rows[i] = cells[i*m:][:m:m]
	}
	return rows
}
