package bounds

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

const idle = model.NoLoop

func decidedOn(t testing.TB, net *model.Network, frame model.Frame) *Decision {
	t.Helper()
	net.Schedule = frame
	return decided(t, net, Criterion{Frame: frame})
}

// With ρ² = 9, a loop that sends in one slot of two needs a loss below 1/81.
func TestFrameVerdicts(t *testing.T) {
	known := model.KnownLink
	critical := model.ExactLink(big.NewRat(80, 81))
	wifi := testnet.Fading(t, []float64{0.99, 0.01}, []float64{0.8, 0.2})
	own, shared := testnet.Hidden(t, wifi, 1, 0), testnet.Shared(t, wifi, 1, 0)
	// It loses in two of every three slots, and never in three running.
	clockwork := testnet.Hidden(t, testnet.Fading(t, []float64{0, 1, 0}, []float64{0, 0, 1}, []float64{1, 0, 0}), 1, 0, 0)
	for _, c := range []struct {
		name  string
		rows  []row
		frame model.Frame
		want  string
	}{
		{"in turn", []row{{known(0.988)}, {known(0.987)}}, model.Frame{{0}, {1}}, "unstable stable unstable"},
		{"on the boundary", []row{{critical}}, model.Frame{{0}, {idle}}, "unstable unstable"},
		{"left out", []row{{known(1)}, {known(1)}}, model.Frame{{0}}, "unstable stable unstable"},
		{"on a dead channel", []row{{known(1), known(0)}}, model.Frame{{idle, 0}}, "unstable unstable"},
		{"one perfect slot", []row{{known(1)}}, model.Frame{{0}, {idle}, {idle}, {idle}}, "stable stable"},
		// A loss follows a loss with the chance 0.2, and two slots later with 0.048. A growth of 1 is at 0.111.
		{"hopping on one state", []row{{shared, shared}}, model.Frame{{0, idle}, {idle, 0}}, "unstable unstable"},
		{"hopping on two", []row{{own, own}}, model.Frame{{0, idle}, {idle, 0}}, "stable stable"},
		{"clockwork, always", []row{{clockwork}}, model.Frame{{0}, {0}, {0}, {0}, {0}, {0}, {0}, {0}, {0}, {0}}, "stable stable"},
		{"clockwork, in step", []row{{clockwork}}, model.Frame{{0}, {0}, {idle}}, "unstable unstable"},
	} {
		if got := verdicts(decidedOn(t, linked(c.rows, testnet.Scalar(t, 3)), c.frame)); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

// The expected rate comes from the eigenvalues of the joint chain of all three channels, which the proof never forms.
func TestFrameRatesAgreeWithTheJointChain(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	plant := testnet.Scalar(t, 1.2)
	for trial := range 60 {
		shared := testnet.Fading(t, []float64{0.8, 0.2}, []float64{0.3, 0.7})
		links := row{randomLink(t, rng, shared), randomLink(t, rng, shared), randomLink(t, rng, shared)}
		joint, stride, first := testnet.Scaled(1, 1), make([]int, len(links)), -1
		for j, link := range links {
			if link.Shared() != nil && first >= 0 {
				stride[j] = stride[first]
				continue
			}
			if link.Shared() != nil {
				first = j
			}
			var larger mat.Dense
			larger.Kronecker(testnet.Matrix(link.Process().Transition...), joint)
			stride[j], joint = joint.RawMatrix().Rows, &larger
		}
		frame := make(model.Frame, 1+rng.IntN(9))
		product := testnet.Scaled(joint.RawMatrix().Rows, 1)
		for k := range frame {
			frame[k] = []int{idle, idle, idle}
			product.Mul(mat.DenseCopyOf(product), joint)
			if j := rng.IntN(4); j < len(links) {
				frame[k][j] = 0
				loss := links[j].Process().Loss
				product.Apply(func(_, s int, v float64) float64 { return v * loss[s/stride[j]%len(loss)] }, product)
			}
		}
		want := riccati.SpectralRadius(product)
		d := decidedOn(t, linked([]row{links}, plant), frame).Loops[0]
		for _, link := range []*big.Rat{d.LinkAtLeast, d.LinkAtMost} {
			q, _ := link.Float64()
			if got := math.Pow(1-q, float64(len(frame))); math.Abs(got-want) > 1e-9 {
				t.Errorf("trial %d: a frame is lost at the rate %v, want %v", trial, got, want)
			}
		}
	}
}

func TestFrameCertificateIsOfOneSchedule(t *testing.T) {
	net := testnet.Network([][]float64{{0.9}, {0.9}}, testnet.Scalar(t, 1.1))
	cert := decidedOn(t, net, model.Frame{{0}, {1}, {1}}).Certificate
	for _, other := range []model.Frame{nil, {{0}, {0}, {1}}} {
		net.Schedule = other
		if err := cert.Matches(net); !errors.Is(err, ErrInvalidCertificate) {
			t.Errorf("for the schedule %v: %v", other, err)
		}
	}
}

func BenchmarkDecideFrame(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	rows := make([]row, 500)
	for i := range rows {
		for range 16 {
			rows[i] = append(rows[i], burst(b, 0.9+0.09*rng.Float64(), 1.2+rng.Float64()))
		}
	}
	frame := make(model.Frame, 100)
	for k := range frame {
		frame[k] = rng.Perm(len(rows))[:16]
	}
	net := linked(rows, testnet.Scalar(b, 1.01))
	for b.Loop() {
		if _, err := Decide(b.Context(), net, Criterion{Frame: frame}); err != nil {
			b.Fatal(err)
		}
	}
}
