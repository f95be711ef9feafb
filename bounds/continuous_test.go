package bounds

import (
	"errors"
	"math"
	"math/big"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// sampled is the plant ẋ = ax + u, whose other matrices are all the identity.
func sampled(t testing.TB, a *mat.Dense, sampleTime float64) *model.Plant {
	t.Helper()
	i := testnet.Scaled(a.RawMatrix().Rows, 1)
	s, err := model.System{Continuous: &model.Continuous{A: a, B: i}, C: i, W: i, V: i, Q: i, R: i}.Sample(sampleTime)
	if err != nil {
		t.Fatal(err)
	}
	return testnet.Design(t, "sampled", s)
}

func spiral(sigma, omega float64) *mat.Dense {
	return testnet.Matrix([]float64{sigma, omega}, []float64{-omega, sigma})
}

// The sampled matrices round to either side of the unit circle, depending on the sample time.
func TestMarginalContinuousPlants(t *testing.T) {
	for name, a := range map[string]*mat.Dense{
		"oscillator":         spiral(0, 1),
		"pendulum":           testnet.Matrix([]float64{0, 1}, []float64{-9.81, 0}),
		"integrator":         testnet.Scaled(1, 0),
		"double integrator":  jordan(2, 2, 0),
		"hidden integrators": disguised(jordan(4, 3, 0), 3),
		"two tanks":          testnet.Matrix([]float64{-0.3, 0.3}, []float64{0.7, -0.7}),
	} {
		for _, sampleTime := range []float64{0.001, 0.1, 0.3, 0.7} {
			p := sampled(t, a, sampleTime)
			if p.Rho != 1 {
				t.Errorf("%s every %v: ρ − 1 = %g", name, sampleTime, p.Rho-1)
			}
			for q, want := range map[float64]Verdict{0: Unstable, 1e-30: Stable, 0.9: Stable, 1: Stable} {
				if d := decided(t, alone(p, q), Criterion{}); d.Verdict != want || d.Loops[0].CriticalLink != 0 {
					t.Errorf("%s every %v on %v: %+v, want %s", name, sampleTime, q, d.Loops[0], want)
				}
			}
		}
	}
}

// Each of these samples to the same float64 matrix as the undamped oscillator.
func TestDampingBelowRounding(t *testing.T) {
	for sigma, want := range map[float64]Verdict{-1e-25: Stable, 1e-25: Unstable} {
		if d := decided(t, alone(sampled(t, spiral(sigma, 1), 0.1), 0), Criterion{}); d.Verdict != want {
			t.Errorf("σ = %v: %s, want %s", sigma, d.Verdict, want)
		}
	}
}

func TestContinuousCriticalLink(t *testing.T) {
	const alpha, sampleTime = 1.25, 0.1
	critical := -math.Expm1(-2 * alpha * sampleTime)
	for name, a := range map[string]*mat.Dense{
		"scalar":    testnet.Scaled(1, alpha),
		"spiral":    spiral(alpha, 40),
		"defective": disguised(jordan(5, 4, alpha), 7),
		"stiff":     disguised(testnet.Matrix([]float64{alpha, 0}, []float64{0, -1 << 24}), 1),
	} {
		p := sampled(t, a, sampleTime)
		if math.Abs(p.Rho-math.Exp(alpha*sampleTime)) > 1e-11 {
			t.Errorf("%s: ρ = %v", name, p.Rho)
		}
		for q, want := range map[float64]Verdict{
			0: Unstable, 0.1: Unstable, critical - 1e-13: Unstable, critical: Undecided, critical + 1e-13: Stable, 0.99: Stable, 1: Stable,
		} {
			if d := decided(t, alone(p, q), Criterion{}); d.Verdict != want {
				t.Errorf("%s on %v: %s, want %s", name, q, d.Verdict, want)
			}
		}
	}
}

func TestContinuousMargins(t *testing.T) {
	for _, c := range []struct {
		a    *mat.Dense
		loss *big.Rat
		want Verdict
	}{
		{spiral(0, 1), big.NewRat(1, 1), Stable},
		{jordan(2, 2, 0), big.NewRat(1, 1), Stable},
		{spiral(1e-25, 1), big.NewRat(1, 1), Unstable},
		{spiral(0, 1), big.NewRat(1e18+1, 1e18), Unstable},
		{spiral(-1, 1), big.NewRat(122, 100), Stable}, // e^0.2 = 1.2214
		{spiral(-1, 1), big.NewRat(123, 100), Unstable},
	} {
		s, err := NewSpectrum(t.Context(), sampled(t, c.a, 0.1))
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := s.AtMost(t.Context(), c.loss); got != c.want {
			t.Errorf("%v at %v: %s, want %s", c.a.RawMatrix().Data, c.loss, got, c.want)
		}
	}
}

func TestChangedSampledMatrixIsJudgedAsItIs(t *testing.T) {
	s := sampled(t, testnet.Scaled(1, -1), 0.1).System
	s.A = testnet.Scaled(1, 2)
	if d := decided(t, alone(testnet.Design(t, "changed", s), 0.5), Criterion{}); d.Verdict != Unstable {
		t.Errorf("A = 2 on a link of 0.5 is %s", d.Verdict)
	}
}

func TestContinuousCertificateIsOfOnePlant(t *testing.T) {
	p := sampled(t, spiral(1, 2), 0.1)
	cert := decided(t, alone(p, 0.9), Criterion{}).Certificate
	for cause, other := range map[string]*model.Plant{
		"another sample time": sampled(t, spiral(1, 2), 0.2),
		"another A":           sampled(t, spiral(1, 3), 0.1),
		"is discrete":         testnet.Unit(t, spiral(1, 2)),
	} {
		if err := cert.Matches(alone(other, 0.9)); !errors.Is(err, ErrInvalidCertificate) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

// stored opens a certificate that a user has kept, and its case. These samples must never be regenerated.
func stored(t *testing.T, name, caseName string) (*Certificate, *model.Network) {
	t.Helper()
	c, err := cases.Load(t.Context(), "testdata/"+caseName+".yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f, err := os.Open("testdata/" + name + ".json")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	cert, err := ReadCertificate(t.Context(), f)
	if err != nil {
		t.Fatal(err)
	}
	return cert, c.Network
}

func TestVersion1CertificatesOfSampledPlants(t *testing.T) {
	cert, net := stored(t, "pendulum-v1", "pendulum")
	if err := cert.Matches(net); err != nil || cert.Claim().Loops[0].Continuous {
		t.Errorf("%+v: %v", cert.Claim(), err)
	}
	// This one proves that the rounded matrix is stable, which the oscillator is not.
	cert, net = stored(t, "oscillator-v1", "oscillator")
	if err := cert.Matches(net); !errors.Is(err, ErrInvalidCertificate) || !strings.Contains(err.Error(), "rounded") {
		t.Errorf("got %v", err)
	}
}

func TestLongEntriesOfAContinuousPlantCount(t *testing.T) {
	// The determinant is 0 as typed. It is positive, and the plant stable, with 1/3 rounded down.
	c, err := cases.Load(t.Context(), "testdata/thirds.yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if d := decided(t, c.Network, Criterion{}); d.Verdict != Unstable {
		t.Errorf("got %s", d.Verdict)
	}
}
