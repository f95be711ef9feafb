package bounds_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/model"
)

func loneLoop(t *testing.T, plant string) *model.Network {
	t.Helper()
	text := fmt.Sprintf("{plants: {p: {W: 1, V: 1, %s}}, loops: [{plant: p}], links: [[1]]}", plant)
	c, err := cases.Parse(t.Context(), "case.yaml", []byte(text), cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

// storedProof returns the certificate of a network as it reads back from a file.
func storedProof(t *testing.T, net *model.Network) *bounds.Certificate {
	t.Helper()
	d, err := bounds.Decide(t.Context(), net, bounds.Criterion{})
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if _, err := d.Certificate.WriteTo(&file); err != nil {
		t.Fatal(err)
	}
	c, err := bounds.ReadCertificate(t.Context(), &file)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAGainNextToTheBoundary(t *testing.T) {
	const integrators = "time: continuous, sample_time: 0.1, A: [[0, 1], [0, 0]], B: [0, 1], C: [1, 0], "
	for side, want := range map[float64]bounds.Verdict{-1e-9: bounds.Stable, 1e-9: bounds.Unstable} {
		for _, plant := range []string{
			fmt.Sprintf("A: 2, B: 1, C: 1, gain: %.12f", 1-side),
			// The closed loop is a companion matrix with complex poles, whose product is 1 + side.
			fmt.Sprintf("A: [[0, 1], [0, 0]], B: [0, 1], C: [1, 0], gain: [%.12f, -0.5]", 1+side),
			// The pole is e^T − k(e^T − 1), which is −1 at k = coth(T/2).
			fmt.Sprintf("time: continuous, sample_time: 0.1, A: 1, B: 1, C: 1, gain: %v", 1/math.Tanh(0.05)+side),
			// The determinant is 1 − k₂T + k₁T²/2.
			integrators + fmt.Sprintf("gain: [20, %.12f]", 1-side),
			// The second state is out of the loop, and far faster.
			fmt.Sprintf("time: continuous, sample_time: 0.1, A: [[1, 1e3], [0, -1e4]], B: [1, 0], C: [1, 0], gain: [%.12f, 0]", 1-side),
		} {
			if got := storedProof(t, loneLoop(t, plant)).Claim().Verdict; got != want {
				t.Errorf("%s is %s", plant, got)
			}
		}
	}
	for plant, want := range map[string]bounds.Verdict{
		"A: 0, B: 3, C: 1, gain: 1/3": bounds.Unstable, // the float64 of that gain would stabilise
		"A: 0, B: 1/3, C: 1, gain: 3": bounds.Unstable,
		"A: 2, B: 0, C: 1, gain: 1":   bounds.Unstable,
		integrators + "gain: [0, 1]":  bounds.Unstable,
		integrators + "gain: [20, 1]": bounds.Undecided,
	} {
		if got := storedProof(t, loneLoop(t, plant)).Claim().Verdict; got != want {
			t.Errorf("%s is %s", plant, got)
		}
	}
}

func TestACertificateIsOfItsOwnGain(t *testing.T) {
	for _, time := range []string{"", "time: continuous, sample_time: 0.1, "} {
		plants := []string{"B: 1, gain: 1.5", "B: 1, gain: 1.5000001", "B: 1.0000001, gain: 1.5", "B: 1, Q: 1, R: 1"}
		for i, proved := range plants {
			c := storedProof(t, loneLoop(t, time+"A: 1.1, C: 1, "+proved))
			for j, other := range plants {
				err := c.Matches(loneLoop(t, time+"A: 1.1, C: 1, "+other))
				if (err == nil) != (i == j) || err != nil && !strings.Contains(err.Error(), "gain") && !strings.Contains(err.Error(), "another B") {
					t.Errorf("%sthe proof of %q against %q: %v", time, proved, other, err)
				}
			}
		}
	}
}
