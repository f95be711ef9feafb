package stabcheck

import (
	"context"
	"math"

	"github.com/stabcheck/stabcheck/bounds"
)

// follow makes m.best bound the link that each loop has under a criterion, where that is not the link with its best estimate.
func (m *measurement) follow(ctx context.Context, c bounds.Criterion) error {
	switch {
	case c.Frame != nil:
		return m.followFrame(ctx, bounds.Criterion{Frame: c.Frame})
	case c.Steadiest:
		for i := range m.best {
			m.best[i].Lower = m.low[i][c.Favourite(m.net, i)]
		}
	}
	return nil
}

// followFrame takes the bounds from the two corners. Under a frame, a better link never harms a loop.
func (m *measurement) followFrame(ctx context.Context, c bounds.Criterion) error {
	worst, err := bounds.Decide(ctx, m.corner(lowerCorner), c)
	if err != nil {
		return err
	}
	best, err := bounds.Decide(ctx, m.corner(upperCorner), c)
	if err != nil {
		return err
	}
	for i := range m.best {
		lower, _ := worst.Loops[i].LinkAtLeast.Float64()
		upper, _ := best.Loops[i].LinkAtMost.Float64()
		m.best[i] = bounds.LinkBounds{Lower: math.Nextafter(lower, 0), Upper: math.Nextafter(upper, 1)}
		for j := range m.net.Channels() {
			if m.net.Link(i, j).Log() != nil {
				m.best[i].Upper = 1 // a log bounds runs of losses, and packets that are spaced out may fare far better
			}
		}
	}
	return nil
}
