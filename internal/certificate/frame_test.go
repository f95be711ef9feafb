package certificate

import (
	"math/big"
	"testing"
)

// framed has one loop with ρ² = 4 that sends in two slots of three, so R may be up to 0.24³ = 0.0138.
// Its link has no memory and a mean loss of 0.1, so R = 0.01.
func framed() *Certificate {
	process := Process{Links: [][2]int{{0, 0}}, Transition: rats("0.85 0.1 0.05; 0.85 0.1 0.05; 0.85 0.1 0.05"), Delivery: rats("1 0.5 0")[0]}
	return &Certificate{
		Name: "framed", Verdict: Stable, Criterion: Framed, Plants: []Plant{*triangular()},
		Loops:  []Loop{{Name: "a", Verdict: Stable}},
		Links:  Links{Rounded: [][]float64{{0.9}}},
		Bursts: &Bursts{Favourites: []int{0}, Mean: Links{Rounded: [][]float64{{0}}}, Processes: []Process{process}},
		Frame:  &Frame{Slots: [][]int{{0}, {Idle}, {0}}, Witnesses: []CycleWitness{{Below: rats("0 1 2")[0]}}},
	}
}

func TestForgedFrames(t *testing.T) {
	sticky := func(c *Certificate, below string) {
		c.Bursts.Processes[0].Transition = rats("0.98 0.01 0.01; 0.99 0.01 0; 0.1 0 0.9")
		c.Frame.Witnesses[0].Below = rats(below)[0]
	}
	for _, c := range []struct {
		name   string
		forge  func(c *Certificate)
		reason string
	}{
		{"honest", func(*Certificate) {}, ""},
		{"one more idle slot", func(c *Certificate) { c.Frame.Slots = append(c.Frame.Slots, []int{Idle}) }, "calls loop"},
		{"no witness", func(c *Certificate) { c.Frame.Witnesses = nil }, "calls loop"},
		{"a witness that omits the worst state", func(c *Certificate) { sticky(c, "0 1 0") }, "calls loop"},
		{"a witness of zeros", func(c *Certificate) { sticky(c, "0 0 0") }, "calls loop"},
		{"a short witness", func(c *Certificate) { sticky(c, "0 1") }, "calls loop"},
		{"a negative witness", func(c *Certificate) { sticky(c, "0 1 -1") }, "0 or more"},
		{"a hole in a witness", func(c *Certificate) { c.Frame.Witnesses[0].Below[1] = nil }, "0 or more"},
		{"a fault from a witness that is too large", func(c *Certificate) {
			c.Verdict, c.Loops[0].Verdict, c.Plants[0].Below, c.Frame.Witnesses[0].Above = Unstable, Unstable, nil, rats("1e9 1e9 1")[0]
		}, "calls loop"},
		{"no slots", func(c *Certificate) { c.Frame.Slots = nil }, "no slots"},
		{"a slot too wide", func(c *Certificate) { c.Frame.Slots[0] = []int{0, 0} }, "each channel"},
		{"a loop that is not there", func(c *Certificate) { c.Frame.Slots[1][0] = 1 }, "not there"},
		{"two packets in a slot", func(c *Certificate) { c.Links.Rounded[0], c.Frame.Slots = []float64{0.9, 0.9}, [][]int{{0, 0}} }, "twice"},
		{"no frame", func(c *Certificate) { c.Frame = nil }, "needs one"},
		{"a frame for the timers", func(c *Certificate) { c.Criterion = Timers }, "have none"},
	} {
		cert := framed()
		c.forge(cert)
		expectRefusal(t, c.name, cert.Check(t.Context()), c.reason)
	}
}

func TestRootsAreRoundedOutward(t *testing.T) {
	for _, text := range []string{"0", "1", "1/3", "1e-400", "0.99999999999999999999", "1/1024"} {
		for _, n := range []int{1, 2, 10, 77} {
			x := rat(text).Big()
			low, high := down.root(down.rat(x), n), up.root(up.rat(x), n)
			lowPower, highPower := big.NewRat(1, 1), big.NewRat(1, 1)
			for range n {
				lowPower.Mul(lowPower, low)
				highPower.Mul(highPower, high)
			}
			width, _ := new(big.Rat).Sub(high, low).Float64()
			if lowPower.Cmp(x) > 0 || highPower.Cmp(x) < 0 || width > 1e-14 {
				t.Errorf("root %d of %s is put between %v and %v", n, text, low, high)
			}
		}
	}
}
