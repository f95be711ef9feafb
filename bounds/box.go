package bounds

import (
	"context"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// space is a finite chain of ages that moves as the true one does, except on its edge.
type space interface {
	States() int
	Ages(state int, ages []int)
	Matrix() *sparse.CSR
}

// box holds every state up to the caps, reachable or not: the true chain can
// leave the box, and come back where no truncated chain would.
type box struct {
	cut
	p *sparse.CSR
}

func (b *box) States() int         { return int(b.volume()) }
func (b *box) Matrix() *sparse.CSR { return b.p }

func (b *box) Ages(state int, ages []int) {
	for i, limit := range b.caps {
		state, ages[i] = state/(limit+1), state%(limit+1)
	}
}

// newBox builds the moves. A packet sent at the cap always arrives, which keeps
// apart the classes that the true chain never joins. A row may name a state twice.
func newBox(ctx context.Context, net *model.Network, c cut) (*box, error) {
	links, err := net.Independent()
	if err != nil {
		return nil, err
	}
	b := &box{cut: c}
	n, loops := b.States(), len(c.caps)
	losses := make([][]float64, loops)
	for i := range losses {
		for j := range net.Channels() {
			losses[i] = append(losses[i], links.Loss(i, j))
		}
	}
	moves := n << min(loops, net.Channels())
	first, to, p := make([]int, 1, n+1), make([]int, 0, moves), make([]float64, 0, moves)
	timers, slot, channel := access.NewTimers(net), access.Slot{Age: make([]int, loops)}, make([]int, loops)
	for state := range n {
		if state%lookEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		b.Ages(state, slot.Age)
		timers.Assign(&slot, channel)
		row, stride := len(to), 1
		to, p = append(to, 0), append(p, 1)
		for i, age := range slot.Age {
			older, j := min(age+1, c.caps[i])*stride, channel[i]
			switch {
			case j == access.Idle:
				for m := row; m < len(to); m++ {
					to[m] += older
				}
			case losses[i][j] > 0 && (age < c.caps[i] || c.exact[i]):
				for m, end := row, len(to); m < end; m++ {
					to, p = append(to, to[m]+older), append(p, p[m]*losses[i][j])
					p[m] *= links.Delivery(i, j)
				}
			}
			stride *= c.caps[i] + 1
		}
		first = append(first, len(to))
	}
	b.p = sparse.NewCSR(n, n, first, slices.Clip(to), slices.Clip(p))
	return b, nil
}
