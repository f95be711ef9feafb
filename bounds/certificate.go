package bounds

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/model"
)

// ErrInvalidCertificate is wrapped, with the reason, by every refusal of a certificate.
var ErrInvalidCertificate = errors.New("invalid certificate")

// Certificate is an exact proof of a verdict, with the matrices A and the links
// that it is about. One that comes from [Decide] or [ReadCertificate] has been
// checked. docs/certificates.md gives its format.
type Certificate struct{ proof *certificate.Certificate }

// Claim is what a certificate proves.
type Claim struct {
	Name      string
	Verdict   Verdict
	Criterion Criterion // if it has Measured bounds, the verdicts are conditional on them
	Channels  int
	Loops     []LoopClaim
}

// LoopClaim is the verdict on one loop.
type LoopClaim struct {
	Name    string
	Verdict Verdict
}

// ReadCertificate reads a certificate of at most 256 MiB and checks it in exact arithmetic.
func ReadCertificate(ctx context.Context, r io.Reader) (*Certificate, error) {
	data, err := io.ReadAll(io.LimitReader(r, certificate.MaxBytes+1))
	if err != nil {
		return nil, err
	}
	proof, err := certificate.Decode(ctx, data)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidCertificate, err)
	}
	return &Certificate{proof}, nil
}

// WriteTo writes c as versioned JSON. It writes nothing that ReadCertificate would find too large.
func (c *Certificate) WriteTo(w io.Writer) (int64, error) {
	data, err := c.proof.Encode()
	if err != nil {
		return 0, err
	}
	n, err := w.Write(data)
	return int64(n), err
}

// Claim returns what c proves.
func (c *Certificate) Claim() Claim {
	p := c.proof
	claim := Claim{
		Name: p.Name, Verdict: Verdict(p.Verdict), Channels: len(p.Links.Rounded[0]),
		Criterion: Criterion{Blind: p.Criterion == certificate.Blind, Confidence: p.Confidence},
	}
	for _, loop := range p.Loops {
		claim.Loops = append(claim.Loops, LoopClaim{loop.Name, Verdict(loop.Verdict)})
		if p.Criterion == certificate.Measured {
			lower, _ := loop.Lower.Big().Float64()
			upper, _ := loop.Upper.Big().Float64()
			claim.Criterion.Measured = append(claim.Criterion.Measured, LinkBounds{lower, upper})
		}
	}
	return claim
}

// Matches returns nil if c is about net: loop by loop, the same A and the same
// links, exactly. Nothing else bears on the verdict, so nothing else is compared.
func (c *Certificate) Matches(net *model.Network) error {
	if err := net.Validate(); err != nil {
		return err
	}
	foreign := func(difference string) error {
		return fmt.Errorf("%w: it is about another network: %s", ErrInvalidCertificate, difference)
	}
	p, links := c.proof, exactLinks(net)
	if n, m := len(p.Loops), len(p.Links.Rounded[0]); n != len(net.Loops) || m != net.Channels() {
		return foreign(fmt.Sprintf("its table of links is %d×%d, and the case's is %d×%d", n, m, len(net.Loops), net.Channels()))
	}
	type pair struct {
		plant  *model.Plant
		stored int
	}
	same := map[pair]bool{}
	for i, loop := range net.Loops {
		key := pair{loop.Plant, p.Loops[i].Plant}
		same[key] = same[key] || slices.EqualFunc(loop.Plant.RationalA(), p.Plants[key.stored].A, func(a []*big.Rat, b []*certificate.Rat) bool {
			return slices.EqualFunc(a, b, func(a *big.Rat, b *certificate.Rat) bool { return a.Cmp(b.Big()) == 0 })
		})
		if !same[key] {
			return foreign(fmt.Sprintf("loop %q has another A", loop.Name))
		}
		for j, q := range net.Links[i] {
			long := links.Long[[2]int{i, j}] != nil || p.Links.Long[[2]int{i, j}] != nil
			if q != p.Links.Rounded[i][j] || long && links.At(i, j).Cmp(p.Links.At(i, j)) != 0 {
				return foreign(fmt.Sprintf("loop %q has another link on channel %s", loop.Name, net.ChannelName(j)))
			}
		}
	}
	return nil
}

// exactLinks copies the links of net, which its owner may go on to change.
func exactLinks(net *model.Network) certificate.Links {
	links := certificate.Links{Long: map[[2]int]*big.Rat{}}
	for _, row := range net.Links {
		links.Rounded = append(links.Rounded, slices.Clone(row))
	}
	for at := range net.ExactLinks {
		if i, j := at[0], at[1]; uint(i) < uint(len(net.Links)) && uint(j) < uint(net.Channels()) {
			links.Long[at] = net.RationalLink(i, j)
		}
	}
	return links
}

// validText is a name as JSON will give it back.
func validText(name string) string { return strings.ToValidUTF8(name, "\uFFFD") }
