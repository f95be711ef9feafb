package model_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func TestALoggedLinkIsNeverTakenForAKnownOne(t *testing.T) {
	for _, c := range []struct {
		pattern              []bool
		quality, persistence float64
	}{
		{[]bool{true}, 1, 0},
		{[]bool{false}, 0, 1},
		{[]bool{false, true, true, true}, 0.75, 0.25},
		{[]bool{false, false, true, true, true, true, true, true}, 0.75, 0.5},
	} {
		link, err := model.LoggedLink(model.NewPacketLog(slices.Repeat(c.pattern, 100), 0))
		if err != nil || link.Quality() != c.quality || math.Abs(link.Persistence()-c.persistence) > 1e-9 {
			t.Fatalf("%v has the quality %v and the persistence %v (%v)", c.pattern, link.Quality(), link.Persistence(), err)
		}
		net := testnet.Network([][]float64{{0}}, testnet.Scalar(t, 1.1))
		net.SetLink(0, 0, link)
		net = net.Clone()
		_, notIndependent := net.Independent()
		_, noQuality := link.WithQuality(0.9)
		_, noBurst := link.WithBurst(3)
		if net.Validate() != nil || !errors.Is(net.Known(), model.ErrLogged) || notIndependent == nil || noQuality == nil || noBurst == nil {
			t.Errorf("%v passes for a known link", c.pattern)
		}
		fitted := net.Fitted()
		if fitted.Validate() != nil || fitted.Known() != nil || math.Abs(fitted.Link(0, 0).Persistence()-c.persistence) > 1e-9 {
			t.Errorf("%v is fitted by %+v", c.pattern, fitted.Link(0, 0).Process())
		}
	}
	if _, err := model.LoggedLink(model.NewPacketLog(nil, 0)); err == nil {
		t.Error("an empty log makes a link")
	}
}
