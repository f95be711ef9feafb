package certificate

import (
	"math/big"
	"testing"
)

// fading has DT = [0.05 0.05; 0.1 0.1] on its two lossy states. So ℓ = 0.15, with the vector (1, 2).
func fading() Process {
	return Process{
		Links:      [][2]int{{1, 0}},
		Transition: rats("0.8 0.1 0.1; 0.8 0.1 0.1; 0.8 0.1 0.1"), Delivery: rats("1 0.5 0")[0],
		Below: rats("0 1 2")[0], Above: rats("0 1 2")[0],
	}
}

// burstyPair has two loops with ρ² = 4 on one channel. The first has ℓ = 0.2.
func burstyPair() *Certificate {
	return &Certificate{
		Name: "bursty", Verdict: Stable, Criterion: Timers, Plants: []Plant{*triangular()},
		Loops: []Loop{{Name: "a", Verdict: Stable}, {Name: "b", Verdict: Stable}},
		Links: Links{Rounded: [][]float64{{0.9, 0}, {0.85, 0}}},
		Bursts: &Bursts{
			Favourites: []int{0, 0}, Mean: Links{Rounded: [][]float64{{1.25, 0}, {0, 0}}}, Processes: []Process{fading()},
		},
	}
}

func TestForgedBursts(t *testing.T) {
	// sticky has ℓ = 0.5 in its last state, and only 0.1 in its second.
	sticky := func(c *Certificate, below string) {
		p := &c.Bursts.Processes[0]
		p.Transition, p.Delivery = rats("0.98 0.01 0.01; 0.9 0.1 0; 0.5 0 0.5"), rats("1 0 0")[0]
		p.Below, p.Spaced = rats(below)[0], rats(below)[0]
	}
	for _, c := range []struct {
		name   string
		forge  func(c *Certificate)
		reason string
	}{
		{"honest", func(*Certificate) {}, ""},
		{"a longer burst", func(c *Certificate) { c.Bursts.Mean.Rounded[0][0] = 1.4 }, `calls loop "a"`},
		{"losses that alternate", func(c *Certificate) { c.Links.Rounded[0][0] = 0.5 }, `calls loop "a"`},
		{"a burst below 1", func(c *Certificate) { c.Bursts.Mean.Rounded[0][0] = 0.5 }, "no link has"},
		{"a burst too short for its quality", func(c *Certificate) { c.Links.Rounded[0][0] = 0.4 }, "no link has"},
		{"bursts on a perfect link", func(c *Certificate) { c.Links.Rounded[0][0] = 1 }, "no link has"},
		{"bursts on no link", func(c *Certificate) { c.Bursts.Mean.Rounded[0][1] = 2 }, "no link has"},
		{"a row of bursts left out", func(c *Certificate) { c.Bursts.Mean.Rounded = c.Bursts.Mean.Rounded[:1] }, "a mean for each link"},
		{"a favourite left out", func(c *Certificate) { c.Bursts.Favourites = []int{0} }, "a favourite channel"},
		{"a favourite that is not the best", func(c *Certificate) { c.Links.Rounded[0][1] = 0.95 }, "its favourite"},
		{"the second of two equals", func(c *Certificate) { c.Links.Rounded[0][1], c.Bursts.Favourites[0] = 0.9, 1 }, "its favourite"},
		{"a favourite that does not exist", func(c *Certificate) { c.Bursts.Steadiest, c.Bursts.Favourites[0] = true, 1 }, "its favourite"},

		{"a witness that omits the worst state", func(c *Certificate) { sticky(c, "0 1 0") }, "calls loop"},
		{"a witness that slights it", func(c *Certificate) { sticky(c, "1 1 1e-9") }, "calls loop"},
		{"a witness of zeros", func(c *Certificate) { sticky(c, "0 0 0") }, "calls loop"},
		{"a negative witness", func(c *Certificate) { sticky(c, "1 1 -1") }, "0 or more"},
		{"a short witness", func(c *Certificate) { sticky(c, "1 1") }, "for each state"},
		{"chances that leak away", func(c *Certificate) { c.Bursts.Processes[0].Transition[2][2] = rat("0") }, "sum to 1"},
		{"a negative chance", func(c *Certificate) { c.Bursts.Processes[0].Transition[2] = rats("1 0.1 -0.1")[0] }, "outside [0, 1]"},
		{"a state that is never left", func(c *Certificate) { c.Bursts.Processes[0].Transition[0] = rats("1 0 0")[0] }, "every other"},
		{"a delivery left out", func(c *Certificate) { c.Bursts.Processes[0].Delivery = rats("1 1")[0] }, "a delivery for each"},
		{"a process of no link", func(c *Certificate) { c.Bursts.Processes[0].Links[0] = [2]int{1, 1} }, "not there"},
		{"a process of no loop", func(c *Certificate) { c.Bursts.Processes[0].Links[0] = [2]int{-1, 0} }, "not there"},
		{"two laws for a link", func(c *Certificate) { c.Bursts.Processes = append(c.Bursts.Processes, fading()) }, "another law"},
		{"one state with two laws", func(c *Certificate) {
			other := fading()
			other.Links, other.Transition[0], other.Shared = nil, rats("0.7 0.2 0.1")[0], 1
			c.Bursts.Processes[0].Shared = 1
			c.Bursts.Processes = append(c.Bursts.Processes, other)
		}, "moves in another way"},
	} {
		cert := burstyPair()
		c.forge(cert)
		expectRefusal(t, c.name, cert.Check(t.Context()), c.reason)
	}
}

func TestRatesOfAProcess(t *testing.T) {
	p := fading()
	r := p.rates()
	for _, got := range []*big.Rat{r.runLeast, r.runMost, r.spaced} {
		if got.Cmp(big.NewRat(15, 100)) != 0 {
			t.Errorf("got %v, want 0.15", got)
		}
	}
}

func TestClusters(t *testing.T) {
	for transition, want := range map[string]bool{
		"0.9 0.1; 0.3 0.7": true,
		"0.7 0.3; 0.7 0.3": true, // an eigenvalue of exactly 0
		"0.7 0.3; 0.700000000000000001 0.299999999999999999": false, // and one just below
		"0 1; 1 0":                              false,
		"0.5 0.5 0; 0.25 0.5 0.25; 0 0.5 0.5":   true,  // 1, 0.5 and 0
		"0.5 0.5 0; 0.3 0.4 0.3; 0 0.5 0.5":     false, // 1, 0.5 and −0.1
		"0.9 0.1 0; 0 0.9 0.1; 0.1 0 0.9":       false, // it turns one way only
		"0.7 0.2 0.1; 0.1 0.7 0.2; 0.2 0.1 0.7": false, // and this one more often
		"0.8 0.1 0.1; 0.2 0.7 0.1; 0.4 0.2 0.4": true,  // with the weights 4, 2 and 1
	} {
		p := Process{Transition: rats(transition)}
		if got := p.Clusters(); got != want {
			t.Errorf("%s: %v, want %v", transition, got, want)
		}
	}
}
