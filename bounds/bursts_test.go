package bounds

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

type row = []model.Link

// linked has a loop for each row. The last plant serves all the remaining loops.
func linked(rows []row, plants ...*model.Plant) *model.Network {
	qualities := make([][]float64, len(rows))
	for i := range rows {
		qualities[i] = make([]float64, len(rows[i]))
	}
	net := testnet.Network(qualities, plants...)
	for i := range rows {
		for j, link := range rows[i] {
			net.SetLink(i, j, link)
		}
	}
	return net
}

func burst(t testing.TB, q, slots float64) model.Link {
	t.Helper()
	link, err := model.KnownLink(q).WithBurst(slots)
	if err != nil {
		t.Fatal(err)
	}
	return link
}

// verdicts lists that of the network, and then those of its loops.
func verdicts(d *Decision) string {
	text := string(d.Verdict)
	for _, l := range d.Loops {
		text += " " + string(l.Verdict)
	}
	return text
}

// With ρ² = 4, a loop bears a persistence below 1/4, which is a mean burst below 4/3.
func TestBurstyVerdicts(t *testing.T) {
	known, none := model.KnownLink, model.Link{}
	short, long := burst(t, 0.9, 1.3), burst(t, 0.95, 1.4)
	critical, err := known(0.9).WithExactBurst(big.NewRat(4, 3))
	if err != nil {
		t.Fatal(err)
	}
	// Its ℓ is 0.048, but a loss is followed by another two slots later with a chance of 0.91.
	alternating := burst(t, 0.5, 1.05)
	// It never loses two packets in a row.
	single := burst(t, 0.8, 1)
	wifi := testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.6, 0.4})
	jammed, dimmed, spared := testnet.Shared(t, wifi, 1, 0), testnet.Shared(t, wifi, 1, 0.5), testnet.Shared(t, wifi, 0, 1)
	// It cycles, so it is not reversible. Its ℓ is 0.2, and no gap makes a second loss likelier than that.
	cycle := testnet.Fading(t, []float64{0.95, 0.05, 0}, []float64{0, 0.2, 0.8}, []float64{0.9, 0, 0.1})
	// Both of its lossy states stay with a chance of 0.2, and the first leads to the second.
	defective := testnet.Hidden(t, testnet.Fading(t, []float64{0.99, 0.01, 0}, []float64{0.7, 0.2, 0.1}, []float64{0.8, 0, 0.2}), 1, 0, 0)
	// A second class of lossy states is short-lived, and must not hide the first.
	twoClasses := testnet.Hidden(t, testnet.Fading(t, []float64{0.3, 0.7, 0}, []float64{0.01, 0.98, 0.01}, []float64{0, 0.9, 0.1}), 0, 1, 0)
	measured := func(b ...LinkBounds) Criterion { return Criterion{Measured: b, Confidence: 0.99} }

	for _, c := range []struct {
		name      string
		rows      []row
		criterion Criterion
		want      string
	}{
		{"short bursts", []row{{short}, {short}, {known(0.8)}}, Criterion{}, "stable stable stable stable"},
		{"long bursts", []row{{long}, {short}}, Criterion{}, "unstable unstable undecided"},
		{"critical on one channel", []row{{critical}, {short}}, Criterion{}, "unstable unstable undecided"},
		{"critical on two", []row{{critical, known(0.8)}, {short, known(0.8)}}, Criterion{}, "undecided undecided stable"},
		{"critical, with hidden states", []row{{testnet.Hidden(t, testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.75, 0.25}), 1, 0)}}, Criterion{}, "unstable unstable"},
		{"a tempting channel", []row{{long, known(0.8)}, {known(0.9), known(0.8)}}, Criterion{}, "unstable unstable stable"},
		{"resisted", []row{{long, known(0.8)}, {known(0.9), known(0.8)}}, Criterion{Steadiest: true}, "stable stable stable"},
		{"a tie goes to the first channel", []row{{long, known(0.95)}}, Criterion{}, "unstable unstable"},
		{"also if that is the better", []row{{known(0.95), long}}, Criterion{}, "stable stable"},
		{"a weak link outbids a steady one", []row{{known(0.7), burst(t, 0.6, 1.2)}}, Criterion{}, "unstable unstable"},
		{"a second channel that cannot lose twice", []row{{long, single}, {known(0.9), none}}, Criterion{}, "undecided undecided undecided"},
		{"a rival that cannot deliver twice", []row{{long, known(0.8)}, {burst(t, 0.25, 3), none}}, Criterion{}, "unstable undecided unstable"},
		{"pushed to long bursts", []row{{long, none, none}, {known(0.99), long, known(0.8)}}, Criterion{}, "unstable unstable undecided"},
		{"pushed to short ones", []row{{long, none, none}, {known(0.99), burst(t, 0.7, 2), short}}, Criterion{}, "unstable unstable stable"},
		{"a channel of its own", []row{{long, none}, {none, short}, {none, short}}, Criterion{}, "unstable unstable stable stable"},

		{"alternating, alone", []row{{alternating}}, Criterion{}, "stable stable"},
		{"alternating, in turn", []row{{alternating}, {alternating}}, Criterion{}, "undecided undecided undecided"},
		{"alternating, side by side", []row{{alternating, known(0.1)}, {known(0.1), alternating}}, Criterion{}, "stable stable stable"},
		{"alternating, and pushed aside", []row{{alternating, none}, {known(0.1), known(0.9)}, {none, known(0.9)}}, Criterion{}, "undecided undecided stable stable"},
		{"alternating mildly", []row{{burst(t, 0.9, 1.05)}, {single}}, Criterion{}, "undecided undecided undecided"},
		{"alternating more mildly", []row{{burst(t, 0.9, 1.05)}, {burst(t, 0.81, 1)}}, Criterion{}, "stable stable stable"},
		{"a cycle", []row{{testnet.Hidden(t, cycle, 1, 0, 1)}, {short}}, Criterion{}, "stable stable stable"},
		{"defective", []row{{defective}, {short}}, Criterion{}, "stable stable stable"},
		{"two classes of losses", []row{{twoClasses}}, Criterion{}, "unstable unstable"},

		{"one interferer", []row{{dimmed}, {dimmed}}, Criterion{}, "stable stable stable"},
		{"one interferer on every channel", []row{{jammed, jammed}, {jammed, jammed}}, Criterion{}, "unstable unstable unstable"},
		{"one interferer on the favourite", []row{{jammed, known(0.8)}, {jammed, known(0.8)}}, Criterion{}, "unstable unstable unstable"},
		{"a second channel that is clear just then", []row{{jammed, spared}, {jammed, none}}, Criterion{}, "unstable unstable unstable"},
		{"and a rival that is never delivered with it", []row{{jammed, spared}, {spared, none}}, Criterion{}, "unstable undecided unstable"},

		{"blind on one channel", []row{{long}, {short}}, Criterion{Blind: true}, "unstable unstable undecided"},
		{"blind, a good mean of ℓ", []row{{long, known(0.8)}, {long, known(0.8)}}, Criterion{Blind: true}, "stable stable stable"},
		{"blind, a good mean quality", []row{{long, long}}, Criterion{Blind: true}, "undecided undecided"},
		{"blind, hopeless", []row{{long, known(0.4)}}, Criterion{Blind: true}, "unstable unstable"},

		{"measured beside short bursts", []row{{short}, {known(0.9)}}, measured(LinkBounds{0, 1}, LinkBounds{0.8, 0.95}), "stable stable stable"},
		{"bounds do not hide known bursts", []row{{long}, {known(0.9)}}, measured(LinkBounds{0.95, 0.95}, LinkBounds{0.8, 0.95}), "unstable unstable undecided"},
	} {
		d := decided(t, linked(c.rows, testnet.Scalar(t, 2)), c.criterion)
		if got := verdicts(d); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
		for _, loop := range d.Loops {
			if strings.Contains(loop.Reason, "ill-conditioned") {
				t.Errorf("%s: a scalar plant is blamed", c.name)
			}
		}
	}
}

// randomProcess draws a chain with many zeros, which a cycle keeps irreducible.
func randomProcess(t testing.TB, rng *rand.Rand, states int) (link model.Link, transition *mat.Dense, loss *mat.DiagDense) {
	transition, loss = mat.NewDense(states, states, nil), mat.NewDiagDense(states, nil)
	rows, delivery := make([][]float64, states), make([]float64, states)
	for s := range rows {
		const parts = 64
		rows[s] = make([]float64, states)
		targets := []int{(s + 1) % states, s, rng.IntN(states), rng.IntN(states)}[:1+rng.IntN(4)]
		rows[s][targets[0]] = 1.0 / parts
		for range parts - 1 {
			rows[s][targets[rng.IntN(1+rng.IntN(len(targets)))]] += 1.0 / parts
		}
		delivery[s] = []float64{0, 1, 0.5, 0.125}[rng.IntN(4)]
		if s < 2 {
			delivery[s] = 0.875 * float64(s)
		}
		transition.SetRow(s, rows[s])
		loss.SetDiag(s, 1-delivery[s])
	}
	return testnet.Hidden(t, testnet.Fading(t, rows...), delivery...), transition, loss
}

// The proved rates are held against eigenvalues: of a run, and of attempts at random gaps that repeat.
func TestRatesOfRandomProcesses(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	plant := testnet.Scalar(t, 1)
	for trial := range 60 {
		link, transition, loss := randomProcess(t, rng, 2+trial%7)
		rate := func(gaps ...int) float64 {
			product := testnet.Scaled(loss.Diag(), 1)
			for _, gap := range gaps {
				var power mat.Dense
				power.Pow(transition, gap)
				product.Product(product, &power, loss)
			}
			return math.Pow(riccati.SpectralRadius(product), 1/float64(len(gaps)))
		}
		lone := decided(t, linked([]row{{link}}, plant), Criterion{}).Loops[0]
		least, _ := lone.LinkAtLeast.Float64()
		most, _ := lone.LinkAtMost.Float64()
		if want := 1 - rate(1); math.Abs(least-want) > 1e-7 || most < least || most-least > 1e-11 {
			t.Errorf("trial %d: 1 − ℓ is put between %v and %v, want %v", trial, least, most, want)
		}
		spaced, _ := decided(t, linked([]row{{link}, {link}}, plant), Criterion{}).Loops[0].LinkAtLeast.Float64()
		for range 30 {
			gaps := []int{1 + rng.IntN(3), 1 + rng.IntN(8), 1 + rng.IntN(50)}[:1+rng.IntN(3)]
			if rate(gaps...) > 1-spaced+1e-7 {
				t.Errorf("trial %d: the gaps %v have the rate %v, above the proved %v", trial, gaps, rate(gaps...), 1-spaced)
			}
		}
	}
}

func TestBurstyCertificateIsOfOneNetwork(t *testing.T) {
	wifi := testnet.Fading(t, []float64{0.9, 0.1}, []float64{0.6, 0.4})
	faster := testnet.Fading(t, []float64{0.88, 0.12}, []float64{0.72, 0.28}) // with the same long-run law
	network := func() *model.Network {
		return linked([]row{{burst(t, 0.9, 1.3), burst(t, 0.8, 2)}, {testnet.Shared(t, wifi, 1, 0.5), model.KnownLink(0.5)}}, testnet.Scalar(t, 2))
	}
	cert := decided(t, network(), Criterion{}).Certificate
	for name, change := range map[string]func(n *model.Network){
		"another burst":      func(n *model.Network) { n.SetLink(0, 1, burst(t, 0.8, 2.000001)) },
		"no burst":           func(n *model.Network) { n.SetLink(0, 0, model.KnownLink(0.9)) },
		"a new burst":        func(n *model.Network) { n.SetLink(1, 1, burst(t, 0.5, 3)) },
		"a state of its own": func(n *model.Network) { n.SetLink(1, 0, testnet.Hidden(t, wifi, 1, 0.5)) },
		"another fading":     func(n *model.Network) { n.SetLink(1, 0, testnet.Shared(t, faster, 1, 0.5)) },
	} {
		other := network()
		change(other)
		if err := cert.Matches(other); !errors.Is(err, ErrInvalidCertificate) || !strings.Contains(err.Error(), "other bursts") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	plain, bursty := alone(testnet.Scalar(t, 2), 0.9), linked([]row{{burst(t, 0.9, 5)}}, testnet.Scalar(t, 2))
	for _, pair := range [][2]*model.Network{{plain, bursty}, {bursty, plain}} {
		if err := decided(t, pair[0], Criterion{}).Certificate.Matches(pair[1]); !errors.Is(err, ErrInvalidCertificate) {
			t.Errorf("a certificate passes for a network with the same means: %v", err)
		}
	}
}

func BenchmarkDecideBursty(b *testing.B) {
	for _, longest := range []float64{4, 6} {
		rng := rand.New(rand.NewPCG(1, 1))
		rows := make([]row, 1000)
		for i := range rows {
			for range 750 {
				rows[i] = append(rows[i], burst(b, 0.6+0.39*rng.Float64(), 1.7+(longest-1.7)*rng.Float64()))
			}
		}
		net := linked(rows, testnet.Robot(b))
		b.Run(fmt.Sprint("1000x750-bursts-to-", longest), func(b *testing.B) {
			for b.Loop() {
				if d, err := Decide(b.Context(), net, Criterion{}); err != nil || d.Verdict == Undecided {
					b.Fatal(err)
				}
			}
		})
	}
}
