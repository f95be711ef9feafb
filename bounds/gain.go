package bounds

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
	"github.com/stabcheck/stabcheck/model"
)

// GainDecision says whether a gain that was given stabilises its plant on a perfect link.
// If it does not, no link and no policy can.
type GainDecision struct {
	Verdict Verdict
	// Radius is ρ(A − B·gain), rounded so that it does not contradict the verdict. It is NaN if it was not found.
	Radius float64
	// OppositeStabilises reports that the gain is not proved to stabilise, and that its negative is.
	OppositeStabilises bool
}

// DecideGain proves on which side of 1 the radius of A − B·gain lies. It returns nil for a plant with the optimal regulator.
func DecideGain(ctx context.Context, p *model.Plant) (*GainDecision, error) {
	if p.Gain == nil {
		return nil, nil
	}
	_, d := proveGain(ctx, p)
	return d, ctx.Err()
}

// Reason says what is wrong with the gain, and what to do. It is empty if nothing is.
func (d *GainDecision) Reason() string {
	switch {
	case d == nil || d.Verdict == Stable:
		return ""
	case d.Verdict == Undecided && math.Abs(d.Radius-1) < nearOne:
		return "its gain leaves the radius of A - B*gain too close to 1 for a proof either way; treat it as unstable, and move that pole inwards"
	case d.Verdict == Undecided:
		return "its A - B*gain is too ill-conditioned for a proof within the limits on work; rescale or reduce the model"
	}
	reason := fmt.Sprintf("its gain does not stabilise it on any link: A - B*gain has the spectral radius %s", radiusText(d.Radius))
	if d.OppositeStabilises {
		return reason + "; the gain with the other sign would, so negate it (the law is u = -gain*x)"
	}
	return reason + "; design it for this model, at this sample time"
}

// radiusText has enough digits to tell a radius from 1.
func radiusText(radius float64) string {
	if math.Abs(radius-1) < 1e-3 {
		return fmt.Sprintf("%.12g", radius)
	}
	return fmt.Sprintf("%.5g", radius)
}

func proveGain(ctx context.Context, p *model.Plant) (certificate.Gain, *GainDecision) {
	a, sampleTime := p.RationalDynamics()
	b, k := p.RationalGain()
	plant := &certificate.Plant{A: stated(a), SampleTime: (*certificate.Rat)(sampleTime)}
	g := certificate.Gain{B: stated(b), K: stated(k)}
	radius := lyapunov.ProveGain(ctx, &g, plant)
	d := &GainDecision{Verdict: Verdict(g.Verdict()), Radius: radius}
	switch d.Verdict {
	case Stable:
		d.Radius = min(radius, math.Nextafter(1, 0))
	case Unstable:
		_, negated := p.RationalGain()
		for _, v := range slices.Concat(negated...) {
			v.Neg(v)
		}
		opposite := certificate.Gain{B: g.B, K: stated(negated)}
		lyapunov.ProveGain(ctx, &opposite, plant)
		d.Radius, d.OppositeStabilises = max(radius, 1), opposite.Verdict() == certificate.Stable
	}
	return g, d
}

func stated(m [][]*big.Rat) [][]*certificate.Rat {
	rows := make([][]*certificate.Rat, len(m))
	for i, row := range m {
		for _, v := range row {
			rows[i] = append(rows[i], (*certificate.Rat)(v))
		}
	}
	return rows
}

// addGains joins the verdicts on the links with those on the gains, in the decision and in its proof.
func (d *Decision) addGains(ctx context.Context, net *model.Network, proof *certificate.Certificate) error {
	var decisions []*GainDecision
	places := map[*model.Plant]int{}
	for i, loop := range net.Loops {
		plant := loop.Plant.Original()
		if plant.Gain == nil {
			continue
		}
		k, seen := places[plant]
		if !seen {
			gain, decision := proveGain(ctx, plant)
			gain.Plant, k = proof.Loops[i].Plant, len(decisions)
			proof.Gains, decisions, places[plant] = append(proof.Gains, gain), append(decisions, decision), k
		}
		stored, described := &proof.Loops[i], &d.Loops[i]
		stored.Gain, stored.Verdict = new(k), certificate.Joint(stored.Verdict, string(decisions[k].Verdict))
		described.Gain, described.Verdict = decisions[k], Verdict(stored.Verdict)
		if described.Verdict == decisions[k].Verdict {
			described.Reason = decisions[k].Reason()
		}
		proof.Verdict = certificate.Joint(proof.Verdict, string(decisions[k].Verdict))
	}
	d.Verdict = Verdict(proof.Verdict)
	return ctx.Err()
}

// gainDifference says how the gain of loop i in a certificate differs from that of its plant in a case, if it does.
func gainDifference(proof *certificate.Certificate, i int, plant *model.Plant) string {
	place := proof.Loops[i].Gain
	switch {
	case place == nil && plant.Gain == nil:
		return ""
	case place == nil:
		return "has a gain in the case, and the certificate covers none; write a new certificate"
	case plant.Gain == nil:
		return "has a gain in the certificate, and none in the case"
	}
	stored := proof.Gains[*place]
	_, sampleTime := plant.RationalDynamics()
	b, k := plant.RationalGain()
	switch {
	case (sampleTime == nil) != (proof.Plants[stored.Plant].SampleTime == nil):
		return "is continuous in only one of the case and the certificate"
	case !sameMatrix(k, stored.K):
		return "has another gain"
	case !sameMatrix(b, stored.B):
		return "has another B"
	}
	return ""
}
