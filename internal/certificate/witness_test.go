package certificate

import (
	"math/big"
	"strings"
	"testing"
)

// The witnesses of these tests are worked by hand, so they owe nothing to the search.

func rat(text string) *Rat {
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		panic(text + " is not a number")
	}
	return (*Rat)(r)
}

// rats reads a matrix such as "1 0.5; 0 2".
func rats(text string) (m [][]*Rat) {
	for line := range strings.SplitSeq(text, ";") {
		var row []*Rat
		for _, entry := range strings.Fields(line) {
			row = append(row, rat(entry))
		}
		m = append(m, row)
	}
	return m
}

func ints(text string) Matrix {
	m, _ := mapTable(rats(text), func(_, _ int, v *Rat) (*big.Int, error) { return v.Big().Num(), nil })
	return m
}

// witness leaves G out if g is empty.
func witness(block int, x, f, g string) Witness {
	w := Witness{Block: block, X: ints(x), F: ints(f)}
	if g != "" {
		w.G = ints(g)
	}
	return w
}

func bound(loss string, witnesses ...Witness) *Bound {
	return &Bound{Loss: rat(loss), Witnesses: witnesses}
}

const eye = "1 0; 0 1"

// triangular has the eigenvalues 0.5 and 2, in blocks of their own.
func triangular() *Plant {
	return &Plant{
		A: rats("0.5 7; 0 2"), Blocks: [][]int{{0}, {1}},
		Below: bound("0.24", witness(0, "1", "1", "1"), witness(1, "1", "1", "1")),
		Above: bound("0.26", witness(1, "-1", "1", "1")),
	}
}

// rotating has AAᵀ = 2I, so ρ² = 2. Its bound above is on the boundary.
func rotating() *Plant {
	return &Plant{
		A: rats("1 -1; 1 1"), Blocks: [][]int{{0, 1}},
		Below: bound("0.49", witness(0, eye, eye, eye)),
		Above: bound("0.5", witness(0, "-1 0; 0 -1", "1 0", "")),
	}
}

// flowing is continuous with A + Aᵀ = 2I, so α = 1 and 1/ρ² = e^−0.2 = 0.81873…
func flowing() *Plant {
	p := &Plant{
		A: rats("1 -3; 3 1"), SampleTime: rat("0.1"), Blocks: [][]int{{0, 1}},
		Below: bound("0.81", witness(0, eye, eye, eye)),
		Above: bound("0.82", witness(0, "-1 0; 0 -1", "1 0", "")),
	}
	p.Below.Rate, p.Above.Rate = rat("2.1"), rat("2")
	return p
}

// expectRefusal fails unless err gives the reason, or is nil where there is none.
func expectRefusal(t *testing.T, name string, err error, reason string) {
	t.Helper()
	if (err == nil) != (reason == "") || err != nil && !strings.Contains(err.Error(), reason) {
		t.Errorf("%s: got %v, want %q", name, err, reason)
	}
}

func TestForgedWitnesses(t *testing.T) {
	for _, c := range []struct {
		name   string
		plant  func() *Plant
		forge  func(p *Plant)
		reason string
	}{
		{"honest, triangular", triangular, func(*Plant) {}, ""},
		{"honest, rotating", rotating, func(*Plant) {}, ""},
		{"honest, continuous", flowing, func(*Plant) {}, ""},

		{"below at exactly 1", rotating, func(p *Plant) { p.Below.Loss = rat("0.5") }, "G does not show"},
		{"below at exactly 1, without G", rotating, func(p *Plant) { p.Below = bound("0.5", witness(0, eye, eye, "")) }, "wrong shape"},
		{"below with a negative X", rotating, func(p *Plant) { p.Below = bound("0.6", witness(0, "-1 0; 0 -1", eye, eye)) }, "F does not show"},
		{"an indefinite X with a positive diagonal", rotating, func(p *Plant) { p.Below.Witnesses[0].X = ints("1 2; 2 1") }, "F does not show"},
		{"an F that hides a direction", rotating, func(p *Plant) { p.Below.Witnesses[0] = witness(0, "1 0; 0 -1", "1 0; 1 0", eye) }, "F does not show"},
		{"a G that hides a direction", rotating, func(p *Plant) { p.Below.Witnesses[0] = witness(0, "9 0; 0 1", eye, "1 0; 1 0") }, "G does not show"},
		{"one row of F below", rotating, func(p *Plant) { p.Below.Witnesses[0].F = ints("1 0") }, "wrong shape"},
		{"one row of G", rotating, func(p *Plant) { p.Below.Witnesses[0].G = ints("1 0") }, "wrong shape"},
		{"a small X", rotating, func(p *Plant) { p.Below.Witnesses[0].X = ints("1") }, "wrong shape"},
		{"a hole in X", rotating, func(p *Plant) { p.Below.Witnesses[0].X[1][1] = nil }, "wrong shape"},
		{"a skew X", rotating, func(p *Plant) { p.Below.Witnesses[0].X = ints("9 1; -1 9") }, "not symmetric"},

		{"a boundary that is none", rotating, func(p *Plant) { p.Above.Loss = rat("0.1") }, "not zero"},
		{"a boundary in one entry only", rotating, func(p *Plant) { p.Above.Witnesses[0].X = ints("-2 1; 1 0") }, "not zero"},
		{"a boundary with X = 0", rotating, func(p *Plant) { p.Above = bound("0.1", witness(0, "0 0; 0 0", "1 0", "")) }, "negative direction"},
		{"above with a positive X", rotating, func(p *Plant) { p.Above = bound("0.4", witness(0, eye, "1 0", eye)) }, "negative direction"},
		{"above with an increase", triangular, func(p *Plant) { p.Above.Loss = rat("0.2") }, "G does not show"},
		{"above by the wrong block", triangular, func(p *Plant) { p.Above.Witnesses[0].Block = 0 }, "G does not show"},
		{"above by no block", triangular, func(p *Plant) { p.Above.Witnesses[0].Block = 2 }, "out of place"},
		{"above without a witness", triangular, func(p *Plant) { p.Above = bound("0") }, "needs one"},

		{"the unstable block omitted", triangular, func(p *Plant) { p.Below = bound("1", p.Below.Witnesses[0]) }, "every block"},
		{"the stable block twice", triangular, func(p *Plant) { p.Below = bound("1", p.Below.Witnesses[0], p.Below.Witnesses[0]) }, "out of place"},
		{"below without witnesses", triangular, func(p *Plant) { p.Below = bound("1") }, "every block"},
		{"a state left out", triangular, func(p *Plant) { p.Blocks = [][]int{{0}} }, "every state once"},
		{"a state twice", triangular, func(p *Plant) { p.Blocks = [][]int{{0}, {0}} }, "every state once"},
		{"an empty block", triangular, func(p *Plant) { p.Blocks = [][]int{{0}, {}, {1}} }, "every state once"},
		{"coupled blocks", triangular, func(p *Plant) { p.A[1][0] = rat("1") }, "not block triangular"},
		{"a wide A", triangular, func(p *Plant) { p.A = p.A[:1] }, "square"},
		{"no loss", triangular, func(p *Plant) { p.Below.Loss = nil }, "needs a loss"},
		{"a negative loss", triangular, func(p *Plant) { p.Below.Loss = rat("-1") }, "needs a loss"},

		{"a rate that is too low", flowing, func(p *Plant) { p.Below.Rate = rat("2") }, "G does not show"},
		{"a rate that is too high", flowing, func(p *Plant) { p.Above.Rate = rat("2.1") }, "not zero"},
		{"a loss past its rate, below", flowing, func(p *Plant) { p.Below.Loss = rat("0.8106") }, "does not prove its loss"}, // e^−0.21 = 0.81058…
		{"a loss past its rate, above", flowing, func(p *Plant) { p.Above.Loss = rat("0.8187") }, "does not prove its loss"},
		{"a longer sample time", flowing, func(p *Plant) { p.SampleTime = rat("0.11") }, "does not prove its loss"},
		{"a negative sample time", flowing, func(p *Plant) { p.SampleTime, p.Above = rat("-0.1"), nil }, "must be positive"},
		{"no rate", flowing, func(p *Plant) { p.Below.Rate = nil }, "needs a rate"},
		{"a rate on a discrete plant", rotating, func(p *Plant) { p.Below.Rate = rat("0") }, "needs a rate"},
	} {
		p := c.plant()
		c.forge(p)
		expectRefusal(t, c.name, p.check(t.Context()), c.reason)
	}
}

// Every pair of these is correlated by −0.6, so each 2×2 minor is positive and the whole is indefinite.
func TestDominanceAllowsForSize(t *testing.T) {
	if dominant(ints("10 -6 -6; -6 10 -6; -6 -6 10")) {
		t.Error("an indefinite matrix is called dominant")
	}
}

func TestExpAtLeast(t *testing.T) {
	// Each value is eˣ rounded up, from mpmath.
	for x, text := range map[string]string{
		"0": "1", "1": "2.718281828459045235360287471352662497758", "-1": "0.3678794411714423215955237701614608674459",
		"-700": "9.859676543759770856705372947849465105116e-305", "1e-30": "1.0000000000000000000000000000010000000001",
	} {
		got, want := expAtLeast(rat(x).Big()), rat(text).Big()
		ratio := new(big.Rat).Quo(got, want)
		if got.Cmp(want) > 0 || ratio.Cmp(rat("0.999999999999999999999999999999").Big()) < 0 {
			t.Errorf("exp(%s) is bounded by %s times its value", x, ratio.FloatString(40))
		}
	}
	if got := expAtLeast(rat("-1e50").Big()); got.Sign() != 0 {
		t.Error("exp(−1e50) has a positive bound")
	}
}
