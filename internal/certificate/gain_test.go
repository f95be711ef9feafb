package certificate_test

import (
	"math/big"
	"testing"

	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/lyapunov"
)

func scalarOf(text string) [][]*certificate.Rat {
	r, _ := new(big.Rat).SetString(text)
	return [][]*certificate.Rat{{(*certificate.Rat)(r)}}
}

func TestAWitnessOfOneGainFailsForAnother(t *testing.T) {
	discrete, continuous := &certificate.Plant{A: scalarOf("2")}, &certificate.Plant{A: scalarOf("0"), SampleTime: scalarOf("1")[0][0]}
	for name, c := range map[string]struct {
		plant         *certificate.Plant
		proved, other string
	}{
		"discrete":             {discrete, "1.5", "0.5"},
		"stable to unstable":   {continuous, "1.5", "2.5"},
		"unstable to stable":   {continuous, "2.5", "1.5"},
		"unmoved":              {continuous, "0", "1"},
		"within the enclosure": {continuous, "1.5", "1.9999999999999999999"}, // a sample time that was rounded could undo it
	} {
		g := certificate.Gain{B: scalarOf("1"), K: scalarOf(c.proved)}
		lyapunov.ProveGain(t.Context(), &g, c.plant)
		if err := g.Check(t.Context(), c.plant); err != nil || g.Verdict() == certificate.Undecided {
			t.Fatalf("%s: %s, %v", name, g.Verdict(), err)
		}
		g.K = scalarOf(c.other)
		if g.Check(t.Context(), c.plant) == nil {
			t.Errorf("%s: the witness passes", name)
		}
	}
}

// With A = B = T = 1 and K = 2 the closed loop is 2 − e.
func TestTheEnclosureHoldsTheClosedLoop(t *testing.T) {
	g := certificate.Gain{B: scalarOf("1"), K: scalarOf("2")}
	f, err := g.Enclose(t.Context(), &certificate.Plant{A: scalarOf("1"), SampleTime: scalarOf("1")[0][0]}, certificate.LeastSampledBits)
	if err != nil {
		t.Fatal(err)
	}
	unit := new(big.Int).Lsh(big.NewInt(1), uint(f.Bits))
	miss := new(big.Rat).SetFrac(f.Mid[0][0], unit)
	centre, _ := miss.Sub(miss, scalarOf("-0.71828182845904523536028747135266249775724709369995")[0][0].Big()).Abs(miss).Float64()
	radius, _ := new(big.Rat).SetFrac(f.Radius[0][0], unit).Float64()
	// The sample time may be off by 1e-15, which moves the closed loop by e times that.
	if centre > 1e-33 || radius < 2.718e-15 || radius > 2.72e-15 {
		t.Errorf("the centre is off by %g, and the radius is %g", centre, radius)
	}
}
