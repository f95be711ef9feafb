package stabcheck

import (
	"context"
	"fmt"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/model"
)

// Covers returns nil if a certificate is that of net: it has the same matrices A
// and the same links, and assumes no more of measured links than their counts
// prove. Otherwise the error wraps [bounds.ErrInvalidCertificate].
func Covers(cert *bounds.Certificate, net *model.Network) error {
	if err := cert.Matches(net); err != nil {
		return err
	}
	foreign := func(reason string) error { return fmt.Errorf("%w: %s", bounds.ErrInvalidCertificate, reason) }
	claimed := cert.Claim().Criterion
	m := measure(net, max(claimed.Confidence, 0.5))
	switch {
	case m == nil && claimed.Measured == nil:
		return nil
	case m == nil:
		return foreign("it is about measured links, and the case's are known")
	case claimed.Measured == nil:
		return foreign("it takes the links as known, and the case's were measured")
	}
	if err := m.follow(context.Background(), claimed); err != nil {
		return err
	}
	// The slack is the grid of the bounds, on which another processor may round the other way.
	const slack = 2e-12
	for i, b := range claimed.Measured {
		if b.Lower > m.best[i].Lower+slack || b.Upper < m.best[i].Upper-slack {
			return foreign(fmt.Sprintf("it assumes tighter bounds on the link of loop %q than the case's counts give", net.Loops[i].Name))
		}
	}
	return nil
}
