package linkfile

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/stabcheck/stabcheck/model"
)

// falseAlarm is the chance that a trace of independent losses gets a warning.
const falseAlarm = 1e-3

// measurement is the windows of one link.
type measurement struct {
	counts []model.Count
	silent int   // more windows, in which nothing arrived
	size   int64 // of a silent window
}

func (m measurement) total() model.Count {
	total := model.Count{Sent: int64(m.silent) * m.size}
	for _, c := range m.counts {
		total.Delivered += c.Delivered
		total.Sent += c.Sent
	}
	return total
}

// dispersed tests, at the given level, that all windows share one delivery
// probability. Half of the level goes to the exact binomial tails of single
// windows, and half to Pearson's χ², where the counts are large enough for it.
func (m measurement) dispersed(level float64) bool {
	total, windows := m.total(), float64(len(m.counts)+m.silent)
	if windows < 2 || total.Delivered == 0 || total.Delivered == total.Sent {
		return false
	}
	p := float64(total.Delivered) / float64(total.Sent)
	chi2, large, tail := 0.0, true, 1.0
	add := func(c model.Count, times int) {
		k, n := float64(c.Delivered), float64(c.Sent)
		variance := n * p * (1 - p)
		chi2 += float64(times) * (k - n*p) * (k - n*p) / variance
		large = large && variance >= 10
		if k < n*p {
			tail = min(tail, mathext.RegIncBeta(n-k, k+1, 1-p))
		} else {
			tail = min(tail, mathext.RegIncBeta(k, n-k+1, p))
		}
	}
	for _, c := range m.counts {
		add(c, 1)
	}
	if m.silent > 0 {
		add(model.Count{Sent: m.size}, m.silent)
	}
	return 2*windows*tail < level/2 || large && mathext.GammaIncRegComp((windows-1)/2, chi2/2) < level/2
}

// worst describes the worst window, given the rows that m.counts came from.
func (m measurement) worst(rows []window) string {
	k := slices.Index(rows, slices.MinFunc(rows, func(a, b window) int { return cmp.Compare(a.ratio, b.ratio) }))
	text := fmt.Sprintf("%d/%d in its worst window, at %.40s", m.counts[k].Delivered, m.counts[k].Sent, rows[k].time)
	if m.silent > 0 {
		text += fmt.Sprintf(", and nothing in %d missing", m.silent)
	}
	return text
}
