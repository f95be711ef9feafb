package bounds

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// decided also checks that the figures agree with the verdict, and that the certificate survives a file.
func decided(t testing.TB, net *model.Network, c Criterion) *Decision {
	t.Helper()
	d, err := Decide(t.Context(), net, c)
	if err != nil {
		t.Fatal(err)
	}
	for i, l := range d.Loops {
		if l.Verdict == Stable && !(l.Growth < 1 && (l.CriticalLink < l.Link || l.SpectralRadius < 1)) ||
			l.AtFault && !(l.Growth >= 1 && l.CriticalLink >= l.Link) || (l.Verdict == Undecided) != (l.Reason != "") {
			t.Errorf("loop %d contradicts itself: %+v", i, l)
		}
	}
	var file bytes.Buffer
	if _, err := d.Certificate.WriteTo(&file); err != nil {
		t.Fatal(err)
	}
	read, err := ReadCertificate(t.Context(), &file)
	if err != nil {
		t.Fatal(err)
	}
	if err := read.Matches(net); err != nil || read.Claim().Verdict != d.Verdict {
		t.Fatalf("the stored certificate says %s, not %s: %v", read.Claim().Verdict, d.Verdict, err)
	}
	return d
}

func alone(p *model.Plant, q float64) *model.Network { return testnet.Network([][]float64{{q}}, p) }

// disguised returns TAT⁻¹ for an integer T of determinant 1, exactly where A has short binary entries.
func disguised(a *mat.Dense, seed uint64) *mat.Dense {
	a = mat.DenseCopyOf(a)
	n, _ := a.Dims()
	rng := rand.New(rand.NewPCG(seed, 0))
	for step := range 2 * n {
		i, j := step%n, (step+1)%n
		sign := float64(2*rng.IntN(2) - 1)
		for k := range n {
			a.Set(i, k, a.At(i, k)+sign*a.At(j, k))
		}
		for k := range n {
			a.Set(k, j, a.At(k, j)-sign*a.At(k, i))
		}
	}
	return a
}

// jordan has a defective eigenvalue of the given order, and small ones to fill n states.
func jordan(n, order int, lambda float64) *mat.Dense {
	a := testnet.Scaled(n, lambda)
	for i := range n {
		if i >= order {
			a.Set(i, i, float64(i%13-6)/8)
		} else if i > 0 {
			a.Set(i-1, i, 1)
		}
	}
	return a
}

// withA skips the design, which the verdict does not look at.
func withA(t testing.TB, a *mat.Dense) *model.Plant {
	p := *testnet.Scalar(t, 2)
	p.A = a
	return &p
}

func TestBoundary(t *testing.T) {
	rotation := testnet.Matrix([]float64{0.6, -0.8}, []float64{0.8, 0.6})
	for _, c := range []struct {
		name string
		a    *mat.Dense
		q    float64
		want Verdict
	}{
		{"just above", testnet.Scaled(1, 2), 0.750000000001, Stable},
		{"just below", testnet.Scaled(1, 2), 0.749999999999, Unstable},
		{"on it", testnet.Scaled(1, 2), 0.75, Unstable},
		{"negative", testnet.Scaled(1, -2), 0.75, Unstable},
		{"perfect link", disguised(jordan(3, 3, 1e6), 1), 1, Stable},
		{"integrators, no link", jordan(3, 3, 1), 0, Unstable},
		{"integrators, faint link", disguised(jordan(3, 3, 1), 1), 1e-30, Stable},
		{"hidden integrators, no link", disguised(jordan(20, 2, 1), 1), 0, Unstable},
		{"rotation, no link", rotation, 0, Unstable},
		{"rotation, faint link", rotation, 1e-15, Stable},
		{"spiral on it", testnet.Matrix([]float64{1, -1}, []float64{1, 1}), 0.5, Unstable},
		{"irrational on it", testnet.Matrix([]float64{0, 2}, []float64{1, 0}), 0.5, Unstable},
		{"a lesser eigenvalue on it", disguised(testnet.Matrix([]float64{3, 0}, []float64{0, -2}), 1), 0.75, Unstable},
		{"stable, no link", testnet.Scaled(2, 0.999), 0, Stable},
		{"zero", testnet.Scaled(2, 0), 0, Stable},
		{"nilpotent", disguised(jordan(4, 4, 0), 1), 0, Stable},
		{"wild units", testnet.Matrix([]float64{1, 1e80}, []float64{1e-80, 1}), 0.7500001, Stable},
		{"wild units, below", testnet.Matrix([]float64{1, 1e80}, []float64{1e-80, 1}), 0.7499999, Unstable},
		{"huge", testnet.Matrix([]float64{1e90, 1}, []float64{1, 1}), 0.999, Unstable},
	} {
		t.Run(c.name, func(t *testing.T) {
			if d := decided(t, alone(withA(t, c.a), c.q), Criterion{}); d.Verdict != c.want {
				t.Errorf("%s, want %s: %+v", d.Verdict, c.want, d.Loops[0])
			}
		})
	}
}

func TestDefective(t *testing.T) {
	const rho, critical = 1.25, 0.36
	fooled := 0
	for _, size := range [][2]int{{2, 2}, {3, 3}, {4, 4}, {6, 6}, {9, 5}, {24, 3}} {
		a := disguised(jordan(size[0], size[1], rho), 7)
		p := withA(t, a)
		if size[0] <= 4 {
			p = testnet.Unit(t, a)
		}
		for q, want := range map[float64]Verdict{critical + 1e-6: Stable, critical - 1e-6: Unstable, critical: Unstable} {
			d := decided(t, alone(p, q), Criterion{})
			if got := d.Loops[0].SpectralRadius; d.Verdict != want || math.Abs(got-rho) > 1e-11 {
				t.Errorf("size %v at %v: %s with ρ = %v, want %s", size, q, d.Verdict, got, want)
			}
			if size[0] <= 4 && math.Abs(p.Rho-rho) > 1e-11 {
				t.Errorf("size %v: the plant has ρ = %v", size, p.Rho)
			}
			rounded := riccati.SpectralRadius(a)
			if q != critical && (rounded*rounded*(1-q) < 1) != (want == Stable) {
				fooled++
			}
		}
	}
	if fooled == 0 {
		t.Error("float64 was never wrong, so these plants test nothing")
	}
}

func TestLongDecimals(t *testing.T) {
	p := withA(t, disguised(jordan(2, 2, 2), 1))
	for text, want := range map[string]Verdict{"0.7500000000000000000000000000000000000001": Stable, "0.7499999999999999999999999999999999999999": Unstable} {
		q, _ := new(big.Rat).SetString(text)
		net := testnet.Network([][]float64{{0.75, 0.75, 0.1}}, p)
		net.ExactLinks = model.Exact{{0, 0}: big.NewRat(3e18-1, 4e18), {0, 1}: q}
		if d := decided(t, net, Criterion{}); d.Verdict != want {
			t.Errorf("%s at %s, want %s", d.Verdict, text, want)
		}
	}
}

func randomDense(n int, seed uint64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 1))
	a := mat.NewDense(n, n, nil)
	a.Apply(func(int, int, float64) float64 { return 1.2 * rng.NormFloat64() / math.Sqrt(float64(n)) }, a)
	return a
}

func TestAgreesWithEigenvalues(t *testing.T) {
	for seed := range uint64(40) {
		n := 2 + int(seed%9)
		if seed == 0 {
			n = 50
		}
		a := randomDense(n, seed)
		var eig mat.Eigen
		eig.Factorize(a, mat.EigenNone)
		g := 0.0
		for _, v := range eig.Values(nil) {
			g = max(g, real(v)*real(v)+imag(v)*imag(v))
		}
		links := [][]float64{{0}, {0.1}, {0.3}, {0.9}, {max(0, 1-(1+1e-8)/g)}, {max(0, 1-(1-1e-8)/g)}}
		for i, l := range decided(t, testnet.Network(links, withA(t, a)), Criterion{}).Loops {
			growth := g * (1 - links[i][0])
			if l.AtFault != (growth > 1) || math.Abs(l.Growth-growth) > 1e-11 {
				t.Errorf("seed %d, loop %d: %+v, but the growth is %v", seed, i, l, growth)
			}
		}
	}
}

func TestLoopVerdicts(t *testing.T) {
	calm, slow, fast := testnet.Scalar(t, 0.9), testnet.Scalar(t, 1.1), testnet.Scalar(t, 1.6)
	type plants = []*model.Plant
	measured := func(b ...LinkBounds) Criterion { return Criterion{Measured: b, Confidence: 0.99} }
	for _, c := range []struct {
		name      string
		plants    plants
		links     [][]float64
		criterion Criterion
		want      string // the network, then its loops
	}{
		{"slow drags fast", plants{slow, fast}, [][]float64{{0.15}, {0.7}}, Criterion{}, "unstable unstable undecided"},
		{"fast spares slow", plants{slow, fast}, [][]float64{{0.3}, {0.5}}, Criterion{}, "unstable stable unstable"},
		{"a stable plant needs nothing", plants{slow, calm}, [][]float64{{0.01}, {0.5}}, Criterion{}, "unstable unstable stable"},
		{"a silent loop hogs nothing", plants{slow, fast}, [][]float64{{0}, {0.7}}, Criterion{}, "unstable unstable stable"},
		{"a blind one does", plants{slow, fast}, [][]float64{{0}, {0.7}}, Criterion{Blind: true}, "unstable unstable undecided"},
		{"a second channel", plants{slow, fast}, [][]float64{{0.15, 0.1}, {0.7, 0.65}, {0.9, 0.8}}, Criterion{}, "unstable unstable stable stable"},
		{"a poor second channel", plants{slow, fast}, [][]float64{{0.15, 0.1}, {0.7, 0.2}, {0.9, 0.8}}, Criterion{}, "unstable unstable undecided undecided"},
		{"a private channel", plants{slow, slow, fast}, [][]float64{{0.15, 0}, {0.1, 0}, {0, 0.7}}, Criterion{}, "unstable unstable unstable stable"},
		{"blind, mean on the boundary", plants{testnet.Scalar(t, 2)}, [][]float64{{0.7, 0.55, 1}}, Criterion{Blind: true}, "unstable unstable"},
		{"blind, mean above it", plants{testnet.Scalar(t, 2)}, [][]float64{{1, 1, 1, 1e-300}}, Criterion{Blind: true}, "stable stable"},
		{"measured, clear", plants{fast}, [][]float64{{0.7}}, measured(LinkBounds{0.62, 0.8}), "stable stable"},
		{"measured, unclear", plants{fast}, [][]float64{{0.7}}, measured(LinkBounds{0.6, 0.8}), "undecided undecided"},
		{"measured, poor", plants{fast}, [][]float64{{0.5}}, measured(LinkBounds{0.4, 0.6}), "unstable unstable"},
		{"measured, never sent", plants{fast}, [][]float64{{0}}, measured(LinkBounds{0.7, 0.8}), "undecided undecided"},
	} {
		d := decided(t, testnet.Network(c.links, c.plants...), c.criterion)
		got := string(d.Verdict)
		for _, l := range d.Loops {
			got += " " + string(l.Verdict)
		}
		if got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func TestBadCriterion(t *testing.T) {
	for _, c := range []Criterion{
		{Measured: []LinkBounds{{0.1, 0.2}}},
		{Measured: []LinkBounds{}, Confidence: 0.9},
		{Measured: []LinkBounds{{math.NaN(), 0.2}}, Confidence: 0.9},
		{Measured: []LinkBounds{{0.1, 0.2}}, Confidence: 0.9, Blind: true},
	} {
		if _, err := Decide(t.Context(), alone(testnet.Scalar(t, 2), 0.8), c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func TestSpectrum(t *testing.T) {
	for _, a := range []*mat.Dense{testnet.Scaled(1, 2), jordan(3, 2, 2), testnet.Matrix([]float64{1.2, -1.6}, []float64{1.6, 1.2})} {
		s, err := NewSpectrum(t.Context(), withA(t, a))
		if err != nil {
			t.Fatal(err)
		}
		for num, want := range map[int64][2]Verdict{-1: {Stable, Stable}, 24: {Stable, Stable}, 25: {Unstable, Stable}, 26: {Unstable, Unstable}, 300: {Unstable, Unstable}} {
			below, _ := s.Below(t.Context(), big.NewRat(num, 100))
			atMost, _ := s.AtMost(t.Context(), big.NewRat(num, 100))
			if got := [2]Verdict{below, atMost}; got != want {
				t.Errorf("%v at %d/100: %v, want %v", a.RawMatrix().Data, num, got, want)
			}
		}
	}
}

func TestDecideStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Decide(ctx, alone(testnet.Robot(t), 0.4), Criterion{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkDecide(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	fleet := make([][]float64, 1000)
	for i := range fleet {
		for range 750 {
			fleet[i] = append(fleet[i], rng.Float64())
		}
	}
	run := func(name string, net *model.Network, c Criterion) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if d, err := Decide(b.Context(), net, c); err != nil || d.Verdict == Undecided {
					b.Fatal(d, err)
				}
			}
		})
	}
	run("two-robots", testnet.Network([][]float64{{0.4}, {0.44}}, testnet.Robot(b)), Criterion{})
	run("1000x750", testnet.Network(fleet, testnet.Robot(b)), Criterion{})
	run("1000x750-blind", testnet.Network(fleet, testnet.Robot(b)), Criterion{Blind: true})
	run("1000x750-unstable", testnet.Network(append(slices.Clone(fleet), slices.Repeat([]float64{0.1}, 750)), testnet.Robot(b)), Criterion{})
	for _, n := range []int{50, 200} {
		run(fmt.Sprint("dense-", n), alone(withA(b, randomDense(n, 1)), 0.6), Criterion{})
		run(fmt.Sprint("dense-unstable-", n), alone(withA(b, randomDense(n, 1)), 0.1), Criterion{})
	}
	run("defective-50", alone(withA(b, disguised(jordan(50, 4, 1.25), 1)), 0.360001), Criterion{})
}
