package model_test

import (
	"errors"
	"math"
	"math/big"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func square(a, b, c, d float64) *mat.Dense { return mat.NewDense(2, 2, []float64{a, b, c, d}) }

func wantFault(t *testing.T, err error, field, cause string) {
	t.Helper()
	var fault *model.FieldError
	if field == "" && err != nil {
		t.Errorf("refused: %v", err)
	} else if field != "" && (!errors.As(err, &fault) || fault.Field != field || !strings.Contains(fault.Reason, cause)) {
		t.Errorf("got %v, want a fault in %s: %s", err, field, cause)
	}
}

func TestNewPlantNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		change       func(*model.System)
		field, cause string
	}{
		{func(s *model.System) { s.A = mat.NewDense(2, 3, nil) }, "A", "square"},
		{func(s *model.System) { s.A = square(1, math.NaN(), 0, 1) }, "A", "row 1, column 2"},
		{func(s *model.System) { s.A = mat.NewDense(model.MaxStates+1, model.MaxStates+1, nil) }, "A", "limit"},
		{func(s *model.System) { s.B = nil }, "B", "missing"},
		{func(s *model.System) { s.B = mat.NewDense(1, 2, nil) }, "B", "a row for each"},
		{func(s *model.System) { s.B = square(0, 0, 0, 1) }, "B", "cannot be stabilised: the inputs do not reach the mode at eigenvalue 2"},
		{func(s *model.System) { s.C = square(0, 0, 0, 1) }, "C", "not detectable"},
		{func(s *model.System) { s.W = square(1, 0, 0, 0) }, "W", "no noise on the mode at eigenvalue 1"},
		{func(s *model.System) { s.Q = square(1, 0, 0, 0) }, "Q", "no weight on the mode at eigenvalue 1"},
		{func(s *model.System) { s.Q = square(1, 2, 2, 1) }, "Q", "indefinite"},
		{func(s *model.System) { s.Q = square(1e12, 0, 0, -1) }, "Q", "indefinite"},
		{func(s *model.System) { s.W = square(1, 0.5, 0, 1) }, "W", "not symmetric"},
		{func(s *model.System) { s.R = square(4, 2, 2, 1) }, "R", "singular"},
		{func(s *model.System) { s.V = testnet.Scaled(3, 1) }, "V", "2×2"},
		{func(s *model.System) { s.Q = square(1, 1+1e-13, 1+2e-13, 1) }, "", ""},
		{func(s *model.System) { s.W = square(-1e-17, 0, 0, 1) }, "", ""},
		{func(s *model.System) { s.R = square(1e-12, 0, 0, 1e8) }, "", ""},
	} {
		i := testnet.Scaled(2, 1)
		s := model.System{A: square(2, 0, 0, 1), B: i, C: i, W: i, V: i, Q: i, R: i}
		c.change(&s)
		_, err := model.NewPlant(t.Context(), "p", s)
		wantFault(t, err, c.field, c.cause)
	}
}

func TestValidateNamesTheFault(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		change       func(*model.Network)
		field, cause string
	}{
		{func(n *model.Network) {}, "", ""},
		{func(n *model.Network) { n.Loops = nil }, "loops", "none"},
		{func(n *model.Network) { n.Loops[1].Plant = &model.Plant{} }, "loops", "NewPlant"},
		{func(n *model.Network) { n.Links = n.Links[:1] }, "links", "1 rows for 2 loops"},
		{func(n *model.Network) { n.Links[1] = []float64{1, 1} }, "links", "row 2 has 2"},
		{func(n *model.Network) { n.Links[1][0] = nan }, "links", "row 2, column 1"},
		{func(n *model.Network) { n.Counts = [][]model.Count{{{}}, {{Delivered: 5, Sent: 4}}} }, "links", "5/4"},
		{func(n *model.Network) { n.Require.Cost = &nan }, "cost", "finite"},
		{func(n *model.Network) { n.Loops[0].Require.Deadline = &model.Deadline{Age: -1} }, "deadline", "age"},
	} {
		net := testnet.Network([][]float64{{0}, {1}}, testnet.Scalar(t, 2))
		c.change(net)
		wantFault(t, net.Validate(), c.field, c.cause)
	}
}

func TestRationalLink(t *testing.T) {
	net := testnet.Network([][]float64{{0.1, 1.0 / 3, 0.5}}, testnet.Scalar(t, 2))
	third := big.NewRat(1, 3)
	net.ExactLinks = model.Exact{{0, 1}: third, {0, 2}: third} // the second is out of date
	for j, want := range []string{"1/10", "1/3", "1/2"} {
		if got := net.RationalLink(0, j).String(); got != want {
			t.Errorf("link %d is %s, want %s", j, got, want)
		}
	}
}
