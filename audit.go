package stabcheck

import (
	"context"
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
)

// Covers returns nil if a certificate is that of net: it has the same matrices A
// and the same links, is about its schedule if it has one, and assumes no more of measured links than their packets
// show. Otherwise the error wraps [bounds.ErrInvalidCertificate].
func Covers(cert *bounds.Certificate, net *model.Network) error {
	if err := cert.Matches(net); err != nil {
		return err
	}
	foreign := func(reason string) error { return fmt.Errorf("%w: %s", bounds.ErrInvalidCertificate, reason) }
	claimed := cert.Claim().Criterion
	if net.Schedule != nil && !slices.EqualFunc(claimed.Frame, net.Schedule, slices.Equal) {
		return foreign("it is not about the case's schedule; certify that, or audit it against the case without its schedule")
	}
	m := measure(net, measureSettings{confidence: max(claimed.Confidence, 0.5), criterion: claimed})
	switch {
	case m == nil && claimed.Measured == nil:
		return nil
	case m == nil:
		return foreign("it is about measured links, and the case's are known")
	case claimed.Measured == nil:
		return foreign("it takes the links as known, and the case's were measured")
	}
	// Bursts only make losses persist longer, so they undo no verdict but "stable".
	m.assumeIndependent = cert.Claim().Verdict != bounds.Stable
	shown, err := m.leading(context.Background())
	if err != nil {
		return err
	}
	// The slack is the grid of the bounds, on which another processor may round the other way.
	const slack = 2e-12
	for i, b := range claimed.Measured {
		if b.Lower > slack && shown[i].Lower == 0 && m.anyUnknownBurst() {
			return foreign(fmt.Sprintf("it takes the losses of loop %q as independent, and the case says that they are not", net.Loops[i].Name))
		}
		if b.Lower > shown[i].Lower+slack || b.Upper < shown[i].Upper-slack {
			return foreign(fmt.Sprintf("it assumes tighter bounds on the link of loop %q than the case's counts give", net.Loops[i].Name))
		}
	}
	return nil
}
