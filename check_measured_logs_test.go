package stabcheck_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// drawnPackets follows a link that delivers 90% of its packets, and whose losses go on with the chance persistence.
func drawnPackets(seed uint64, n int, persistence float64) []bool {
	rng := rand.New(rand.NewPCG(seed, 5))
	delivered := slices.Repeat([]bool{true}, n)
	for k := 1; k < n; k++ {
		loss := (1 - persistence) / 9
		if !delivered[k-1] {
			loss = persistence
		}
		delivered[k] = rng.Float64() >= loss
	}
	return delivered
}

// loggedNetwork has a loop on one channel for each log. Its plant has ρ² = 1.44, and so bears a persistence below 0.694.
func loggedNetwork(t *testing.T, period float64, logs ...[]bool) *model.Network {
	t.Helper()
	rows := make([][]float64, len(logs))
	for i := range rows {
		rows[i] = []float64{0}
	}
	net := testnet.Network(rows, testnet.Scalar(t, 1.2))
	for i, delivered := range logs {
		link, err := model.LoggedLink(model.NewPacketLog(delivered, period))
		if err != nil {
			t.Fatal(err)
		}
		net.SetLink(i, 0, link)
	}
	return net
}

func checked(t *testing.T, net *model.Network, o stabcheck.Options) *stabcheck.Result {
	t.Helper()
	res, err := stabcheck.Check(t.Context(), net, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestVerdictsFromLogs(t *testing.T) {
	brief, long := drawnPackets(1, 20000, 0.3), drawnPackets(2, 20000, 0.85)
	alternating := slices.Repeat([]bool{true, false}, 10000)
	for _, c := range []struct {
		name   string
		logs   [][]bool
		slot   float64 // the logs' period is 0.1
		frame  model.Frame
		want   bounds.Verdict
		reason string
	}{
		{"brief bursts", [][]bool{brief}, 0, nil, bounds.Stable, ""},
		{"long bursts", [][]bool{long}, 0, nil, bounds.Unstable, ""},
		{"two loops", [][]bool{brief, brief}, 0.1, nil, bounds.Stable, ""},
		{"few packets", [][]bool{brief[:100]}, 0, nil, bounds.Undecided, "too few bursts"},
		{"no loss", [][]bool{slices.Repeat([]bool{true}, 9000)}, 0, nil, bounds.Undecided, "has no loss"},
		{"a slower log", [][]bool{brief}, 0.01, nil, bounds.Undecided, "log a packet in every slot"},
		{"a slower log of long bursts", [][]bool{long}, 0.01, nil, bounds.Unstable, ""},
		{"a faster log", [][]bool{brief}, 1, nil, bounds.Stable, ""},
		{"a faster log of long bursts", [][]bool{long}, 1, nil, bounds.Undecided, "log a packet in every slot"},
		{"alternating, alone", [][]bool{alternating}, 0, nil, bounds.Stable, ""},
		{"alternating, shared", [][]bool{alternating, brief}, 0, nil, bounds.Undecided, "recur every 2 packets"},
		{"alternating, at every other packet", [][]bool{alternating}, 0.2, nil, bounds.Undecided, "recur every 2 packets"},
		// Two slots in three need a persistence below 0.58, and one in five below 0.16.
		{"a short frame", [][]bool{brief}, 0, model.Frame{{0}, {0}, {model.NoLoop}}, bounds.Stable, ""},
		{"a long frame", [][]bool{brief}, 0, append(slices.Repeat(model.Frame{{model.NoLoop}}, 4), []int{0}), bounds.Undecided, "give it more slots"},
	} {
		net := loggedNetwork(t, 0.1, c.logs...)
		net.Slot, net.Schedule = c.slot, c.frame
		res := verdictOf(t, net, "")
		loop := res.Loops[0]
		if res.Verdict != c.want || !strings.Contains(loop.Reason, c.reason) || !res.Fitted || res.Confidence != 0.99 {
			t.Errorf("%s: %s (%s), want %s (%s)", c.name, res.Verdict, loop.Reason, c.want, c.reason)
		}
		if c.want == bounds.Stable && loop.Measured.Memory == 0 {
			t.Errorf("%s: stable, with no memory named", c.name)
		}
		if (loop.Measured.UnseenSpacing > 0) != (c.want == bounds.Stable && c.frame == nil) {
			t.Errorf("%s: %s, with unseen bursts once in %d packets", c.name, res.Verdict, loop.Measured.UnseenSpacing)
		}
	}
}

func TestNothingIsProvedOfAFit(t *testing.T) {
	net := loggedNetwork(t, 0, drawnPackets(1, 20000, 0.3))
	if _, err := bounds.Decide(t.Context(), net, bounds.Criterion{}); err == nil {
		t.Error("the criterion takes a log for a known link")
	}
	if res := checked(t, net, stabcheck.Options{Prove: true, NoSim: true}); res.Cost.Lower.Finite() || res.Cost.Upper.Finite() || !res.Cost.Estimate.Finite() {
		t.Errorf("the cost is %+v", res.Cost)
	}
	if stabcheck.Covers(verdictOf(t, net.Fitted(), "").Certificate, net) == nil {
		t.Error("the certificate of the fit covers the log")
	}
}

func TestGatesOnLogsDoNotPassOnTheFit(t *testing.T) {
	net := loggedNetwork(t, 0.1, drawnPackets(1, 20000, 0.3))
	o := stabcheck.Options{NoSim: true}
	fit := float64(checked(t, net, o).Cost.Estimate)
	for _, c := range []struct {
		limit, slot float64
		want        bounds.Outcome
	}{
		{1.001 * fit, 0, bounds.Inconclusive}, {0.999 * fit, 0, bounds.Inconclusive},
		{1.5 * fit, 0, bounds.Pass}, {0.8 * fit, 0, bounds.Fail}, {1.5 * fit, 1, bounds.Inconclusive},
	} {
		net.Require.Cost, net.Slot = &c.limit, c.slot
		if got := checked(t, net, o).Requirements[0]; got.Result != c.want || got.Evidence != stabcheck.Statistical {
			t.Errorf("%+v, on a fit of %v: %+v", c, fit, got)
		}
	}
}

// The first loop is let in only now and then. It would outwait a plain burst, but not a long spell with the same bursts in it.
func TestAGateAllowsForBurstsThatCluster(t *testing.T) {
	const packets, switching, lossInSpell = 400_000, 0.01, 0.4
	rng := rand.New(rand.NewPCG(3, 4))
	delivered, inSpell := make([]bool, packets), false
	for k := range delivered {
		inSpell = inSpell != (rng.Float64() < switching)
		delivered[k] = !inSpell || rng.Float64() >= lossInSpell
	}
	net := testnet.Network([][]float64{{0}, {0.9}}, testnet.Scalar(t, 1.05), testnet.Scalar(t, 1.25))
	net.Require.Deadline = &model.Deadline{Age: 12, Probability: 0.5}
	o := stabcheck.Options{NoSim: true}
	spells := testnet.Fading(t, []float64{1 - switching, switching}, []float64{switching, 1 - switching})
	net.SetLink(0, 0, testnet.Hidden(t, spells, 1, 1-lossInSpell))
	truth := float64(checked(t, net, o).Requirements[0].Value)

	net.SetLink(0, 0, loggedNetwork(t, 0, delivered).Link(0, 0))
	for _, c := range []struct {
		limit float64
		want  bounds.Outcome
	}{{0.9 * truth, bounds.Inconclusive}, {5 * truth, bounds.Pass}} {
		net.Require.Deadline.Probability = c.limit
		if got := checked(t, net, o).Requirements[0]; got.Result != c.want {
			t.Errorf("the true chance is %v, and the gate gives %+v", truth, got)
		}
	}
}

// One burst of ten is too little to move the fit, and yet puts a slot in 20,000 past the deadline.
func TestAGateDoesNotPassAgainstTheReplay(t *testing.T) {
	delivered := drawnPackets(1, 20000, 0.3)
	net := loggedNetwork(t, 0, slices.Concat(delivered, []bool{true}, make([]bool, 10), []bool{true}))
	net.Require.Deadline = &model.Deadline{Age: 9, Probability: 4e-5}
	got := checked(t, net, stabcheck.Options{NoSim: true, Confidence: 0.5}).Requirements[0]
	if got.Result != bounds.Inconclusive || !strings.Contains(got.Reason, "own losses") {
		t.Errorf("got %+v", got)
	}
}

func TestReplay(t *testing.T) {
	const y, n = true, false
	for _, c := range []struct {
		logs [][]bool
		ages [][]int
	}{
		{[][]bool{{y, n, n, y, n}}, [][]int{{0, 1, 2, 0, 1}}},
		// The first loop has the better mean, and so wins the tie. Then the older loop sends.
		{[][]bool{{y, y, n, y, y, y, y}, {n, y, n, n, y}}, [][]int{{0, 1, 2, 0, 1}, {1, 0, 1, 2, 0}}},
	} {
		net := loggedNetwork(t, 0, c.logs...)
		want := 0.0
		for _, age := range slices.Concat(c.ages...) {
			want += math.Exp(net.Loops[0].Plant.Ages.LogCost(age)) / 5
		}
		got := verdictOf(t, net, "").Replay
		near(t, "the replayed cost", got.Cost, want, 1e-12)
		if got.LongestWait != 2 || got.Slots != 5 {
			t.Errorf("%v: %+v", c.logs, got)
		}
	}
	mixed := loggedNetwork(t, 0, []bool{y, n, y}, []bool{y})
	mixed.SetLink(1, 0, model.KnownLink(0.9))
	if got := verdictOf(t, mixed, "").Replay; got != nil {
		t.Errorf("a link with no log is replayed: %+v", got)
	}
}

func TestAnUnknownBurstUndoesStability(t *testing.T) {
	for _, c := range []struct {
		rho     float64
		channel int // of the unknown burst; the loop bids most for the first
		assume  bool
		want    bounds.Verdict
	}{
		{1.2, 0, false, bounds.Undecided}, {1.2, 0, true, bounds.Stable}, {1.2, 1, false, bounds.Stable},
		{0.9, 0, false, bounds.Stable}, {9, 0, false, bounds.Unstable},
	} {
		net := testnet.Network([][]float64{{0, 0}}, testnet.Scalar(t, c.rho))
		net.SetLink(0, 0, model.MeasuredLink(model.Count{Delivered: 900, Sent: 1000}))
		net.SetLink(0, 1, model.MeasuredLink(model.Count{Delivered: 800, Sent: 1000}))
		link, _ := net.Link(0, c.channel).WithUnknownBurst()
		net.SetLink(0, c.channel, link)
		net.Require.Cost = new(1e6)
		res := checked(t, net, stabcheck.Options{NoSim: true, AssumeIndependent: c.assume})
		if res.Verdict != c.want || res.Passed != c.assume || (stabcheck.Covers(res.Certificate, net) != nil) != c.assume {
			t.Errorf("%+v: %s, %+v", c, res.Verdict, res.Requirements)
		}
	}
}

// The replayed costs come from an independent implementation.
func TestPublicLogs(t *testing.T) {
	source, _ := cases.Source("two-robots")
	plants, _, _ := strings.Cut(string(source), "\nloops:")
	for _, c := range []struct {
		file            string
		cost, tolerance float64
		want            bounds.Verdict
	}{
		{"wifi-mesh-ping.txt", 8371, 1e-4, bounds.Unstable},
		{"tsch-source-6.txt", 2.4e7, 0.02, bounds.Unstable},
		{"xandem-median-link-tx1-rx8.txt", 1017, 5e-4, bounds.Undecided},
		{"uwb-nlos-anchor3.csv", 793.5, 1e-4, bounds.Undecided},
		{"sigfox.txt", 691, 8e-4, bounds.Stable},
	} {
		text := fmt.Sprintf("%s\nloops: [{plant: robot}]\nlinks: {log: %q}", plants, testnet.Outside(t, "logs", c.file))
		read, err := cases.Parse(t.Context(), "case.yaml", []byte(text), cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		res := verdictOf(t, read.Network, "")
		near(t, c.file, res.Replay.Cost, c.cost, c.tolerance)
		if res.Verdict != c.want {
			t.Errorf("%s is %s, want %s", c.file, res.Verdict, c.want)
		}
	}
}
