package stabcheck_test

import (
	"errors"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// The chain reads a plant's age tables, and the simulator its matrices. Here they are of two plants.
func TestTheSimulatorCatchesWrongTables(t *testing.T) {
	plant := *testnet.Scalar(t, 1.2)
	noisier := plant.System
	noisier.W = testnet.Scaled(1, 2)
	plant.Ages = testnet.Design(t, "noisier", noisier).Ages

	for _, limit := range []float64{1e9, 0} {
		net := testnet.Network([][]float64{{0.8}, {0.7}}, &plant)
		net.Require.Cost = &limit
		res := check(t, net, stabcheck.Options{})
		if !res.Contradiction || res.CrossCheck.Agrees || res.Outcome != bounds.Inconclusive || res.Passed || !warns(res, "the simulator contradicts the chain") {
			t.Errorf("limit %v: %s, contradiction %v, warnings %q", limit, res.Outcome, res.Contradiction, res.Warnings)
		}
	}
}

func TestCountsMustAgreeWithLinks(t *testing.T) {
	count := []model.Count{{Delivered: 900, Sent: 1000}}
	for link, agrees := range map[float64]bool{0.9: true, 0.9004: true, 0.901: false, 0.1: false, 0: false} {
		net := measured(testnet.Robot(t), count, count)
		net.Links[0][0] = link
		_, err := stabcheck.Check(t.Context(), net, stabcheck.Options{VerdictOnly: true})
		if refused := errors.As(err, new(*model.FieldError)); refused == agrees {
			t.Errorf("a link of %v: %v", link, err)
		}
	}
}

// Each of these certificates is sound on its own terms, and assumes more than the counts give.
func TestCoversRefusesTighterBounds(t *testing.T) {
	net := measured(testnet.Robot(t), []model.Count{{Delivered: 90, Sent: 100}})
	honest := check(t, net, stabcheck.Options{VerdictOnly: true}).Certificate
	if err := stabcheck.Covers(honest, net); err != nil {
		t.Fatal(err)
	}
	given := honest.Claim().Criterion.Measured[0]
	for name, claimed := range map[string][]bounds.LinkBounds{
		"a higher lower bound": {{Lower: given.Lower + 0.01, Upper: given.Upper}},
		"a lower upper bound":  {{Lower: given.Lower, Upper: given.Upper - 0.01}},
		"a known link":         nil,
	} {
		criterion := bounds.Criterion{Measured: claimed}
		if claimed != nil {
			criterion.Confidence = 0.99
		}
		d, err := bounds.Decide(t.Context(), net, criterion)
		if err != nil {
			t.Fatal(err)
		}
		if err := stabcheck.Covers(d.Certificate, net); !errors.Is(err, bounds.ErrInvalidCertificate) {
			t.Errorf("%s: %v", name, err)
		}
	}
	net.Counts = nil
	if err := stabcheck.Covers(honest, net); !errors.Is(err, bounds.ErrInvalidCertificate) {
		t.Errorf("a case of known links: %v", err)
	}
}
