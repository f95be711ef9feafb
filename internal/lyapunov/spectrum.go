// Package lyapunov compares loss·ρ(A)² with 1 for a rational matrix A, by
// finding the witnesses that package certificate checks. The search runs in
// float64, and then in as many bits as it takes. Only the check is trusted.
package lyapunov

import (
	"cmp"
	"context"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/stabcheck/stabcheck/internal/certificate"
)

// Spectrum is a matrix with the best bounds that have been proved for it so far.
type Spectrum struct {
	certificate.Plant
	// Radius is ρ(A) to about eleven digits, even where A is defective.
	Radius float64

	blocks []*block
}

// New splits the square matrix a into its irreducible blocks and estimates their radii.
func New(ctx context.Context, a [][]*big.Rat) (*Spectrum, error) { return NewSampled(ctx, a, nil) }

// NewSampled is [New] for exp(a·sampleTime), which it never forms. Without a sample time it is New.
func NewSampled(ctx context.Context, a [][]*big.Rat, sampleTime *big.Rat) (*Spectrum, error) {
	s := &Spectrum{Plant: certificate.Plant{A: make([][]*certificate.Rat, len(a)), SampleTime: (*certificate.Rat)(sampleTime), Blocks: triangularOrder(a)}}
	for i, row := range a {
		for _, v := range row {
			s.A[i] = append(s.A[i], (*certificate.Rat)(v))
		}
	}
	diagonal, err := s.Diagonal()
	if err != nil {
		return nil, err
	}
	for k, exact := range diagonal {
		b, dense := newBlock(k, exact)
		if b.Continuous {
			b.sampleTime, _ = sampleTime.Float64()
		}
		b.estimateRadius(ctx, dense)
		s.blocks, s.Radius = append(s.blocks, b), max(s.Radius, b.radius)
	}
	// The widest block is the first to fail below, and the first to succeed above.
	slices.SortStableFunc(s.blocks, func(a, b *block) int { return cmp.Compare(b.radius, a.radius) })
	return s, ctx.Err()
}

// triangularOrder returns the strong components of the graph of a, sources first.
func triangularOrder(a [][]*big.Rat) [][]int {
	g := simple.NewDirectedGraph()
	reach := make([]int, len(a))
	for i := range a {
		g.AddNode(simple.Node(i))
	}
	for i, row := range a {
		for j, v := range row {
			if i != j && v.Sign() != 0 {
				g.SetEdge(simple.Edge{F: simple.Node(i), T: simple.Node(j)})
			}
		}
	}
	var blocks [][]int
	for _, component := range topo.TarjanSCC(g) { // sinks first, but otherwise in no fixed order
		var states []int
		height := 0
		for _, node := range component {
			states = append(states, int(node.ID()))
			for j, v := range a[node.ID()] {
				if v.Sign() != 0 {
					height = max(height, reach[j])
				}
			}
		}
		for _, i := range states {
			reach[i] = height + 1
		}
		slices.Sort(states)
		blocks = append(blocks, states)
	}
	slices.SortFunc(blocks, func(a, b []int) int { return cmp.Or(reach[b[0]]-reach[a[0]], a[0]-b[0]) })
	return blocks
}

// Plausible reports whether the estimate of ρ leaves room for a proof.
func (s *Spectrum) Plausible(side certificate.Side, loss *big.Rat) bool {
	rounded, _ := loss.Float64()
	return plausible(side, s.blocks[0].growthAt(rounded))
}

// Prove reports whether it can put loss·ρ² on the given side of 1, for a loss of 0 or more.
func (s *Spectrum) Prove(ctx context.Context, side certificate.Side, loss *big.Rat) bool {
	if s.Implies(side, loss) || s.Implies(!side, loss) {
		return s.Implies(side, loss)
	}
	level := s.level(side, loss)
	if level == nil {
		return false
	}
	witnesses := make([]certificate.Witness, len(s.blocks))
	for _, b := range s.blocks {
		found := b.compare(ctx, side, level)
		switch {
		case found != nil && found.side == certificate.Above:
			s.keep(certificate.Above, loss, found.level, found.Witness)
			return side == certificate.Above
		case found != nil:
			witnesses[b.index] = found.Witness
		case side == certificate.Below:
			return false
		}
	}
	if side == certificate.Below {
		s.keep(side, loss, level, witnesses...)
	}
	return side == certificate.Below
}

// keep stores witnesses at a level as a bound. The rate of a continuous plant
// was chosen for one side, and may prove nothing of the loss on the other.
func (s *Spectrum) keep(side certificate.Side, loss, level *big.Rat, witnesses ...certificate.Witness) {
	own := func(x *big.Rat) *certificate.Rat { return (*certificate.Rat)(new(big.Rat).Set(x)) }
	bound := &certificate.Bound{Loss: own(level), Witnesses: witnesses}
	if s.SampleTime != nil {
		if !s.RateProves(side, level, loss) {
			return
		}
		bound.Loss, bound.Rate = own(loss), own(level)
	}
	if side == certificate.Below {
		s.Below = bound
	} else {
		s.Above = bound
	}
}

// AtMost reports whether loss·ρ² ≤ 1, and whether that answer is proved.
func (s *Spectrum) AtMost(ctx context.Context, loss *big.Rat) (holds, known bool) {
	if s.Prove(ctx, certificate.Below, loss) {
		return true, true
	}
	level := s.level(certificate.Above, loss)
	if level == nil {
		return false, false
	}
	// A block that is within that level is within the loss too only if the two say the same.
	known = s.SampleTime == nil || s.RateProves(certificate.Below, level, loss)
	for _, b := range s.blocks {
		side := certificate.Side(b.growth(level) > 1)
		switch found := b.compare(ctx, side, level); {
		case found == nil:
			known = false
		case found.side == certificate.Below:
		case found.G != nil:
			return false, true
		case !b.onCircle(found):
			known = false
		}
	}
	return known, known
}
