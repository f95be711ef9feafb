package render

import (
	"math"
	"testing"

	"github.com/stabcheck/stabcheck"
)

func TestSidesOfACrossingDiffer(t *testing.T) {
	nan := stabcheck.Number(math.NaN())
	for _, c := range []struct {
		crossing      stabcheck.Crossing
		value, beyond string
	}{
		{stabcheck.Crossing{Requirement: "cost", Limit: 6000, Value: 5999.999996, Beyond: 6000.000003}, "5999.999996", "6000.000003"},
		{stabcheck.Crossing{Requirement: "cost", Limit: 6000, Value: 5999.99401, Beyond: 5999.99403}, "5999.99401", "undecided at 5999.99403"},
		{stabcheck.Crossing{Requirement: "cost", Limit: 6000, Value: 5900, Beyond: 6100, Jump: true}, "5900", "jumps to 6100"},
		{stabcheck.Crossing{Requirement: "margin", Limit: 0.5, Value: 0.5000000004, Beyond: 0.4999999994}, "0.5", "0.499999999"},
		{stabcheck.Crossing{Requirement: "cost", Limit: 6000, Value: 5900.123456789, Beyond: nan}, "5900.1235", missing},
		{stabcheck.Crossing{Requirement: "stability", Limit: nan, Value: nan, Beyond: nan}, missing, missing},
	} {
		value, beyond := eitherSide(c.crossing)
		if value != c.value || beyond != c.beyond {
			t.Errorf("got %s and %s, want %s and %s", value, beyond, c.value, c.beyond)
		}
	}
}
