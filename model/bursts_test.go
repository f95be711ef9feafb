package model_test

import (
	"errors"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func TestQualityAndBurstGiveThatQualityAndThatBurst(t *testing.T) {
	link, err := model.KnownLink(0.95).WithBurst(4)
	if err != nil || !link.Bursty() || link.Persistence() != 0.75 || link.Recovery() != 0.25 {
		t.Fatalf("%+v, %v", link, err)
	}
	// Bursts of 4 that hold 1/20 of the slots begin in 1/80 of them, which is 1/76 of the good ones.
	transition, delivery := link.ExactProcess()
	if transition[0][1].Cmp(big.NewRat(1, 76)) != 0 || transition[1][0].Cmp(big.NewRat(1, 4)) != 0 || delivery[1].Sign() != 0 {
		t.Errorf("T = %v, d = %v", transition, delivery)
	}
	if p := link.Process(); math.Abs(p.Transition[0][1]-1.0/76) > 1e-16 || math.Abs(p.Stationary[1]-0.05) > 1e-16 {
		t.Errorf("%+v", p)
	}
}

func TestLinksThatRememberNothingAreIndependent(t *testing.T) {
	withBurst := func(q, b float64) model.Link {
		link, err := model.KnownLink(q).WithBurst(b)
		if err != nil {
			t.Fatal(err)
		}
		return link
	}
	fresh, sticky := testnet.Fading(t, []float64{0.3, 0.7}, []float64{0.3, 0.7}), testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.3, 0.7})
	for name, c := range map[string]struct {
		link   model.Link
		bursty bool
	}{
		"a burst of 1/q":              {withBurst(0.4, 2.5), false},
		"a burst just past it":        {withBurst(0.4, 2.5000000000001), true},
		"no losses":                   {withBurst(1, 5), false},
		"no link":                     {withBurst(0, 5), false},
		"a state drawn afresh":        {testnet.Hidden(t, fresh, 1, 0), false},
		"such a state, shared":        {testnet.Shared(t, fresh, 1, 0), true},
		"a state that does not count": {testnet.Shared(t, sticky, 0.5, 0.5), false},
	} {
		net := testnet.Network([][]float64{{0}}, testnet.Scalar(t, 1.1))
		net.SetLink(0, 0, c.link)
		_, err := net.Clone().Independent()
		if net.Validate() != nil || c.link.Bursty() != c.bursty || errors.Is(err, model.ErrBursty) != c.bursty {
			t.Errorf("%s: Independent says %v, and Validate %v", name, err, net.Validate())
		}
	}
}

func TestHiddenLinkHasTheMeanAndPersistenceOfItsClosedForm(t *testing.T) {
	link := testnet.Hidden(t, testnet.Fading(t, []float64{0.97, 0.03}, []float64{0.3, 0.7}), 0.98, 0.1)
	trace, det := 0.97*0.02+0.7*0.9, (0.97*0.7-0.03*0.3)*0.02*0.9
	if want := (trace + math.Sqrt(trace*trace-4*det)) / 2; math.Abs(link.Persistence()-want) > 1e-15 {
		t.Errorf("ℓ = %v, want %v", link.Persistence(), want)
	}
	if link.Quality() != 0.9 { // (10·0.98 + 0.1)/11
		t.Errorf("q = %v", link.Quality())
	}
	ring := testnet.Fading(t, []float64{0, 1, 0}, []float64{0, 0, 1}, []float64{1, 0, 0})
	if got := testnet.Hidden(t, ring, 0.5, 0.75, 0.875).Persistence(); math.Abs(got-0.25) > 1e-15 {
		t.Errorf("on a ring, ℓ = %v, want the geometric mean of the losses", got)
	}
	if got := testnet.Hidden(t, ring, 1, 0, 0).Persistence(); got != 0 {
		t.Errorf("with a sure delivery in every third slot, ℓ = %v", got)
	}
}

func TestImpossibleBurstsAreRefused(t *testing.T) {
	fading := func(rows ...[]float64) error {
		var transition [][]*big.Rat
		for _, row := range rows {
			transition = append(transition, model.Decimals(row...))
		}
		_, err := model.NewFading("", transition)
		return err
	}
	burst := func(link model.Link, b float64) error {
		_, err := link.WithBurst(b)
		return err
	}
	edited := func(link model.Link, q float64) error {
		net := testnet.Network([][]float64{{0}}, testnet.Scalar(t, 1.1))
		net.SetLink(0, 0, link)
		net.Links[0][0] = q
		return net.Validate()
	}
	short, _ := model.KnownLink(0.9).WithBurst(2)
	hidden := testnet.Hidden(t, testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.3, 0.7}), 1, 0)
	for want, err := range map[string]error{
		"sums to 0.9":           fading([]float64{0.5, 0.4}, []float64{0.5, 0.5}),
		"from state 1 to state": fading([]float64{1, 0}, []float64{0.5, 0.5}),
		"no probability":        fading([]float64{math.NaN(), 1}, []float64{0.5, 0.5}),
		"square":                fading([]float64{1}, []float64{1}),
		"from 1 to":             burst(model.KnownLink(0.9), 0.5),
		"at least 4":            burst(model.KnownLink(0.2), 3),
		"measured":              burst(everyKind(t).Link(1, 0), 3),
		"fix its bursts":        burst(hidden, 3),
		"at least 9":            edited(short, 0.1),
		"deliver 0.75":          edited(hidden, 0.5),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
