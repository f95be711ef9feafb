package bounds

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sort"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/model"
)

// Verdict says whether the second moment of the state stays bounded.
type Verdict string

// Stable and Unstable are always proved.
const (
	Stable    Verdict = certificate.Stable
	Unstable  Verdict = certificate.Unstable
	Undecided Verdict = certificate.Undecided
)

// Criterion says what link q* a loop gets when it has the highest score.
// The zero value is the timers with known links: q* is the best of the loop's row.
// A bursty link counts as 1 − ℓ, where ℓ is its persistence, though the timers choose it by its mean.
type Criterion struct {
	// Blind is the policy that picks channels at random: q* is the mean of the row.
	Blind bool
	// Steadiest is the policy coil-burst, which chooses a bursty link by 1 − ℓ too.
	Steadiest bool
	// Frame, if not nil, is a fixed schedule in place of the timers. No loop then leads, and q* is the
	// independent link that would serve a loop as well if it had that in every slot.
	Frame model.Frame
	// Measured, if not nil, bounds for each loop the true quality, or 1 − ℓ, of the link that it believes best.
	// The verdict is then conditional on those bounds. They are not used where that link has known bursts.
	Measured []LinkBounds
	// Confidence is the probability that all of Measured hold at once, such as 0.99.
	Confidence float64
}

// LinkBounds is a confidence interval for a link quality.
type LinkBounds struct{ Lower, Upper float64 }

// Decision is the verdict on a network, and its proof.
type Decision struct {
	Verdict     Verdict
	Loops       []LoopDecision
	Certificate *Certificate // already checked
}

// LoopDecision is the verdict on one loop. Its figures are rounded so that they
// never contradict what was proved.
type LoopDecision struct {
	Verdict Verdict
	AtFault bool   // its own growth is proved to be 1 or more
	Sound   bool   // its own growth is proved to be below 1
	Reason  string // why it is undecided, or how its gain fails

	SpectralRadius float64
	// Link is q*, or 1 − ℓ for a bursty link. For measured links it is the upper bound if the loop is at fault, else the lower.
	Link         float64
	Persistence  float64 // 1 − Link, to full relative accuracy
	CriticalLink float64
	Growth       float64 // SpectralRadius²·(1 − Link)
	// Channel is the one that the loop bids most for, and Bursty reports whether its verdict rests on a bursty link.
	Channel int
	Bursty  bool
	// LinkAtLeast and LinkAtMost are the exact bounds on Link that the proof uses. They must not be changed.
	LinkAtLeast, LinkAtMost *big.Rat
	// AnyPolicy reports that the loop is at fault whoever shares out the channels.
	AnyPolicy bool
	// Gain is nil unless the plant's gain was given. Verdict takes it in, and the other fields are about the link alone.
	Gain *GainDecision
	// Spectrum takes further questions. Loops with the same A share one.
	Spectrum *Spectrum
}

// Decide applies the exact criterion. A growth of exactly 1 is unstable.
func Decide(ctx context.Context, net *model.Network, c Criterion) (*Decision, error) {
	if err := net.Validate(); err != nil {
		return nil, err
	}
	proof, err := c.statement(net)
	if err != nil {
		return nil, err
	}
	spectra, err := examinePlants(ctx, net, proof)
	if err != nil {
		return nil, err
	}
	if err := proof.Validate(); err != nil {
		return nil, err
	}
	if err := c.witnessLinks(ctx, net, proof); err != nil {
		return nil, err
	}
	theorem, err := proof.Theorem(ctx)
	if err != nil {
		return nil, err
	}
	theorem.Verdicts(func(side certificate.Side, losses []*big.Rat) []bool {
		return proveAll(ctx, spectra, proof.Loops, side, losses)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for k, s := range spectra {
		proof.Plants[k] = s.exact.Plant
	}
	// A late proof may settle an early question, so the verdicts come from the final bounds.
	verdict, findings := theorem.Verdicts(proof.Stated)
	proof.Verdict = verdict
	d := &Decision{Verdict: Verdict(proof.Verdict), Certificate: &Certificate{proof}}
	for i, f := range findings {
		proof.Loops[i].Verdict = f.Verdict
		d.Loops = append(d.Loops, c.describe(net, i, f, spectra[proof.Loops[i].Plant]))
	}
	if err := d.addGains(ctx, net, proof); err != nil {
		return nil, err
	}
	if err := proof.Check(ctx); err != nil {
		return nil, fmt.Errorf("checking the certificate: %w", err)
	}
	return d, nil
}

// statement returns a certificate that has the loops and links of net, and no plants yet.
func (c Criterion) statement(net *model.Network) (*certificate.Certificate, error) {
	proof := &certificate.Certificate{Name: validText(net.Name), Criterion: certificate.Timers, Links: exactLinks(net), Bursts: exactBursts(net, c.Steadiest)}
	if c.Frame != nil {
		if err := c.Frame.Validate(net); err != nil {
			return nil, err
		}
		proof.Criterion, proof.Frame = certificate.Framed, &certificate.Frame{Slots: c.Frame.Clone()}
	}
	switch {
	case c.Frame != nil && (c.Blind || c.Steadiest):
		return nil, errors.New("under a frame no loop chooses a channel; give a frame or a policy, not both")
	case c.Blind && c.Measured != nil:
		return nil, errors.New("the blind policy has no verdict on links that were measured, by counts or in a packet log; " +
			"check another policy, give the links as numbers, or use simulate, which runs it on the estimates")
	case c.Blind && c.Steadiest:
		return nil, errors.New("the blind policy chooses no link, steady or not; choose one of the two")
	case c.Blind:
		proof.Criterion = certificate.Blind
	case c.Measured != nil && len(c.Measured) != len(net.Loops):
		return nil, fmt.Errorf("there are %d link bounds for %d loops; give one for each", len(c.Measured), len(net.Loops))
	case c.Measured != nil:
		proof.Criterion, proof.Confidence = certificate.Measured, c.Confidence
	}
	if err := net.Known(); err != nil && c.Measured == nil {
		return nil, err
	}
	for _, loop := range net.Loops {
		proof.Loops = append(proof.Loops, certificate.Loop{Name: validText(loop.Name)})
	}
	for i, b := range c.Measured {
		if !(0 <= b.Lower && b.Lower <= b.Upper && b.Upper <= 1) {
			return nil, fmt.Errorf("the link of loop %d is bounded by %v and %v; the bounds must ascend and lie in [0, 1]", i+1, b.Lower, b.Upper)
		}
		proof.Loops[i].Lower, proof.Loops[i].Upper = (*certificate.Rat)(certificate.Decimal(b.Lower)), (*certificate.Rat)(certificate.Decimal(b.Upper))
	}
	return proof, nil
}

// witnessLinks adds what the proof needs to bound the losses of links with hidden states.
func (c Criterion) witnessLinks(ctx context.Context, net *model.Network, proof *certificate.Certificate) error {
	switch {
	case proof.Bursts == nil:
		return nil
	case proof.Frame != nil:
		return witnessCycles(ctx, proof)
	}
	return witnessProcesses(ctx, net, proof.Bursts, c.Blind)
}

// examinePlants returns a spectrum for each distinct A, and points the loops of proof at them.
func examinePlants(ctx context.Context, net *model.Network, proof *certificate.Certificate) ([]*Spectrum, error) {
	var spectra []*Spectrum
	byPlant, byMatrix := map[*model.Plant]int{}, map[string]int{}
	for i, loop := range net.Loops {
		k, seen := byPlant[loop.Plant]
		if !seen {
			key := dynamicsKey(loop.Plant)
			k, seen = byMatrix[key]
			if !seen {
				s, err := NewSpectrum(ctx, loop.Plant)
				if err != nil {
					return nil, err
				}
				k, spectra = len(spectra), append(spectra, s)
			}
			byPlant[loop.Plant], byMatrix[key] = k, k
		}
		proof.Loops[i].Plant = k
	}
	proof.Plants = make([]certificate.Plant, len(spectra))
	return spectra, nil
}

// dynamicsKey is the same for two plants only if they have the same [model.Plant.RationalDynamics].
func dynamicsKey(p *model.Plant) string {
	key := fmt.Sprint(p.A.RawMatrix().Data, p.ExactA)
	if p.Continuous != nil {
		key += fmt.Sprint(p.RationalDynamics())
	}
	return key
}

// proveAll is a [certificate.Oracle] that searches. A plant's hardest provable
// loss settles all its easier ones, and the estimate of ρ nearly always finds it at once.
func proveAll(ctx context.Context, spectra []*Spectrum, loops []certificate.Loop, side certificate.Side, losses []*big.Rat) []bool {
	asked := make([][]*big.Rat, len(spectra))
	for i, loss := range losses {
		if loss != nil {
			asked[loops[i].Plant] = append(asked[loops[i].Plant], loss)
		}
	}
	for k, list := range asked {
		s := spectra[k].exact
		slices.SortFunc(list, (*big.Rat).Cmp)
		if side == certificate.Below {
			slices.Reverse(list)
		}
		list = slices.CompactFunc(list, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })
		list = list[sort.Search(len(list), func(k int) bool { return s.Plausible(side, list[k]) }):]
		if len(list) > 0 && !s.Prove(ctx, side, list[0]) {
			sort.Search(len(list)-1, func(k int) bool { return s.Prove(ctx, side, list[k+1]) })
		}
	}
	holds := make([]bool, len(losses))
	for i, loss := range losses {
		holds[i] = loss != nil && spectra[loops[i].Plant].exact.Implies(side, loss)
	}
	return holds
}
