package bounds

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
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
	Bursty    bool // whether it is about links whose losses are not independent
	Loops     []LoopClaim
}

// LoopClaim is the verdict on one loop.
type LoopClaim struct {
	Name    string
	Verdict Verdict
	// Continuous reports that the proof is about a continuous A and its sample time, with no rounding.
	Continuous bool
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
	if p.Frame != nil {
		claim.Criterion.Frame = model.Frame(p.Frame.Slots).Clone()
	}
	if p.Bursts != nil {
		claim.Bursty, claim.Criterion.Steadiest = true, p.Bursts.Steadiest
	}
	for _, loop := range p.Loops {
		claim.Loops = append(claim.Loops, LoopClaim{loop.Name, Verdict(loop.Verdict), p.Plants[loop.Plant].SampleTime != nil})
		if p.Criterion == certificate.Measured {
			lower, _ := loop.Lower.Big().Float64()
			upper, _ := loop.Upper.Big().Float64()
			claim.Criterion.Measured = append(claim.Criterion.Measured, LinkBounds{lower, upper})
		}
	}
	return claim
}

// exactLinks copies the links of net, which its owner may go on to change.
func exactLinks(net *model.Network) certificate.Links {
	links := certificate.Links{Long: map[[2]int]*big.Rat{}}
	for i := range net.Loops {
		row := make([]float64, net.Channels())
		for j := range row {
			link := net.Link(i, j)
			row[j] = link.Quality()
			if link.HasLongQuality() {
				links.Long[[2]int{i, j}], _ = link.ExactQuality()
			}
		}
		links.Rounded = append(links.Rounded, row)
	}
	return links
}

// validText is a name as JSON will give it back.
func validText(name string) string { return strings.ToValidUTF8(name, "\uFFFD") }
