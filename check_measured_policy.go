package stabcheck

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
)

// leading bounds the link that each loop has under the criterion. Stability rests on
// the one that it bids most for. Instability needs every link of its to be weak.
func (m *measurement) leading(ctx context.Context) ([]bounds.LinkBounds, error) {
	if m.criterion.Frame != nil {
		return m.underFrame(ctx, bounds.Criterion{Frame: m.criterion.Frame})
	}
	all := make([]bounds.LinkBounds, len(m.links))
	for i := range all {
		all[i] = bounds.LinkBounds{Lower: m.linkBounds(i, m.criterion.Favourite(m.net, i)).Lower, Upper: m.links[i][m.mostHopeful(i)].Upper}
	}
	return all, nil
}

// underFrame takes the bounds from the two corners. Under a frame, a better link never harms a loop.
func (m *measurement) underFrame(ctx context.Context, c bounds.Criterion) ([]bounds.LinkBounds, error) {
	worst, err := bounds.Decide(ctx, m.corner(lowerCorner), c)
	if err != nil {
		return nil, err
	}
	best, err := bounds.Decide(ctx, m.corner(upperCorner), c)
	if err != nil {
		return nil, err
	}
	all := make([]bounds.LinkBounds, len(m.links))
	for i := range all {
		lower, _ := worst.Loops[i].LinkAtLeast.Float64()
		upper, _ := best.Loops[i].LinkAtMost.Float64()
		all[i] = bounds.LinkBounds{Lower: math.Nextafter(lower, 0), Upper: math.Nextafter(upper, 1)}
		for j := range m.net.Channels() {
			if m.net.Link(i, j).Log() != nil {
				all[i].Upper = 1 // a log bounds runs of losses, and packets that are spaced out may fare far better
			}
		}
	}
	return all, nil
}
