package access

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func mustNew(t *testing.T, name string, net *model.Network, s Settings) Policy {
	t.Helper()
	policy, err := New(name, net, s)
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

// play runs a policy, and shows each slot to visit before the policy learns its outcome.
func play(policy Policy, net *model.Network, rng *rand.Rand, slots int, visit func(slot *Slot, channel []int)) {
	n := len(net.Loops)
	slot, channel, delivered := Slot{make([]int, n), make([]float64, n)}, make([]int, n), make([]bool, n)
	for range slots {
		for i := range slot.Value {
			slot.Value[i] = rng.Float64()
		}
		policy.Assign(&slot, channel)
		visit(&slot, channel)
		for i, j := range channel {
			if slot.Age[i]++; j != Idle && rng.Float64() < net.Links[i][j] {
				slot.Age[i] = 0
			}
			delivered[i] = slot.Age[i] == 0
		}
		policy.Observe(channel, delivered)
	}
}

// greedy is the timers by their definition.
func greedy(n, m int, score func(i, j int) float64) []int {
	channel := slices.Repeat([]int{Idle}, n)
	for {
		loop, on, most := Idle, Idle, 0.0
		for i := range n {
			for j := range m {
				if channel[i] == Idle && !slices.Contains(channel, j) && score(i, j) > most*(1+Resolution) {
					loop, on, most = i, j, score(i, j)
				}
			}
		}
		if loop == Idle {
			return channel
		}
		channel[loop] = on
	}
}

func coilOf(net *model.Network, slot *Slot, i int) float64 {
	return math.Exp(net.Loops[i].Plant.Ages.LogCoIL(slot.Age[i]))
}

func TestNoPolicyUsesAChannelTwice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 25 {
		n, m := 1+rng.IntN(5), 1+rng.IntN(4)
		net := testnet.Random(t, rng, n, m, 0.2, 1.2)
		net.Links[rng.IntN(n)][rng.IntN(m)] = float64(rng.IntN(2))
		for _, kind := range Kinds() {
			play(mustNew(t, kind.Name, net, Settings{Lookahead: 2}), net, rng, 150, func(_ *Slot, channel []int) {
				for i, j := range channel {
					if j < Idle || j >= m || j != Idle && slices.Index(channel, j) != i {
						t.Fatalf("%s assigns %v on %d channels", kind.Name, channel, m)
					}
				}
			})
		}
	}
}

func TestTimersFollowTheirDefinition(t *testing.T) {
	rng, robot := rand.New(rand.NewPCG(2, 2)), testnet.Robot(t)
	for range 60 {
		n, m := 1+rng.IntN(7), 1+rng.IntN(5)
		links := table[float64](n, m)
		for k := range n * m {
			links[k/m][k%m] = float64(rng.IntN(5)) / 4
		}
		net := testnet.Network(links, robot)
		play(NewTimers(net), net, rng, 40, func(slot *Slot, got []int) {
			if want := greedy(n, m, func(i, j int) float64 { return coilOf(net, slot, i) * links[i][j] }); !slices.Equal(got, want) {
				t.Fatalf("links %v, ages %v: got %v, want %v", links, slot.Age, got, want)
			}
		})
	}
}

// The ages jump about, on both sides of those whose scores are noted. The second loop's link is dead.
func TestTimersOnOneChannelAtAnyAge(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	links := [][]float64{{0.01}, {0}, {0.02}}
	net := testnet.Network(links, testnet.Scalar(t, 1.01))
	timers, slot, got := NewTimers(net), &Slot{Age: make([]int, 3)}, make([]int, 3)
	for range 500 {
		oldest := []int{3, 3 * notedAges}[rng.IntN(2)]
		for i := range slot.Age {
			slot.Age[i] = rng.IntN(oldest)
		}
		timers.Assign(slot, got)
		if want := greedy(3, 1, func(i, _ int) float64 { return coilOf(net, slot, i) * links[i][0] }); !slices.Equal(got, want) {
			t.Fatalf("ages %v: got %v, want %v", slot.Age, got, want)
		}
	}
}

// The learners skip the indices that cannot win, which must change nothing.
func TestLearnersFollowTheirDefinition(t *testing.T) {
	const n, m, horizon = 5, 3, 600
	rng := rand.New(rand.NewPCG(3, 3))
	net := testnet.Random(t, rng, n, m, 0.2, 0.6)
	for name, index := range map[string]func(mean, plays, all float64) float64{
		"ucb1":   func(mean, plays, all float64) float64 { return mean + math.Sqrt(2*math.Log(all)/plays) },
		"kl-ucb": func(mean, plays, all float64) float64 { return klUCB(mean, math.Log(all)/plays) },
		"kl-ucb++": func(mean, plays, _ float64) float64 {
			y := horizon / (m * plays)
			return klUCB(mean, max(0, math.Log(y*(1+math.Pow(max(0, math.Log(y)), 2))))/plays)
		},
	} {
		l, slots := mustNew(t, name, net, Settings{Horizon: horizon}).(*learner), 0
		l.jitter = 0
		play(l, net, rng, horizon, func(slot *Slot, got []int) {
			if slots++; slots <= n {
				return
			}
			want := greedy(n, m, func(i, j int) float64 {
				mean, plays := l.Learned(i, j)
				if slots == n+1 && plays != 1 {
					t.Fatalf("%s: the start-up round played link %d, %d %d times", name, i, j, plays)
				}
				return coilOf(net, slot, i) * index(mean, float64(plays), l.plays[i])
			})
			if !slices.Equal(got, want) {
				t.Fatalf("%s, slot %d: got %v, want %v", name, slots, got, want)
			}
		})
	}
}

func TestKLIndexMatchesBisection(t *testing.T) {
	term := func(p, q float64) float64 { return p * math.Log(max(p, 1e-300)/q) }
	for _, mean := range []float64{0, 1e-6, 0.01, 0.3, 0.5, 0.9, 0.99999, 1} {
		for _, level := range []float64{0, 1e-7, 1e-3, 0.1, 1, 5, 60} {
			low, high := mean, 1.0
			for range 60 {
				if q := (low + high) / 2; term(mean, q)+term(1-mean, 1-q) <= level {
					low = q
				} else {
					high = q
				}
			}
			if got := klUCB(mean, level); !(math.Abs(got-low) < 2e-8) {
				t.Errorf("mean %v, level %v: got %v, want %v", mean, level, got, low)
			}
		}
	}
}

func TestBayesBelief(t *testing.T) {
	b := mustNew(t, "bayes", testnet.Network([][]float64{{0.5}}, testnet.Scalar(t, 1.1)), Settings{}).(*bayes)
	for _, delivered := range []bool{true, true, true, false} {
		b.Observe([]int{0}, []bool{delivered})
	}
	b.Observe([]int{Idle}, []bool{false})
	// Good followed good twice in three, so 3/5; after bad the prior's 1/2 stands.
	if want := 0.5*0.6 + 0.5*0.5; math.Abs(b.belief[0][0]-want) > 1e-15 {
		t.Errorf("the belief is %v, want %v", b.belief[0][0], want)
	}
}

func TestBaselinesShareEvenly(t *testing.T) {
	net := testnet.Network(slices.Repeat([][]float64{{1, 1, 1, 1}}, 6), testnet.Scalar(t, 1.1))
	for name, slack := range map[string]int{"round-robin": 0, "voi": 100} {
		uses := table[int](6, 4)
		play(mustNew(t, name, net, Settings{}), net, rand.New(rand.NewPCG(4, 4)), 4800, func(_ *Slot, channel []int) {
			for i, j := range channel {
				if j != Idle {
					uses[i][j]++
				}
			}
		})
		if all := slices.Concat(uses...); slices.Min(all) < 800-slack || slices.Max(all) > 800+slack {
			t.Errorf("%s: uses %v", name, uses)
		}
	}
}

// The brute force works on the covariance matrices, and tries idle loops too.
func TestLookaheadMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 20 {
		n, m, horizon := 1+rng.IntN(3), 1+rng.IntN(2), 1+rng.IntN(3)
		net := testnet.Random(t, rng, n, m, 0.2, 0.9)
		next := func(i int, p *mat.Dense, q float64) *mat.Dense {
			plant := net.Loops[i].Plant
			var h, fresh mat.Dense
			h.Product(plant.A, p, plant.A.T())
			h.Add(&h, plant.W)
			h.Scale(1-q, &h)
			fresh.Scale(q, plant.Pbar)
			h.Add(&h, &fresh)
			return &h
		}
		var best func(ps []*mat.Dense, slots int, only []int) float64
		best = func(ps []*mat.Dense, slots int, only []int) float64 {
			if slots == 0 {
				return 0
			}
			least := math.Inf(1)
			matchings(n, m, func(channel []int) {
				if only != nil && !slices.Equal(channel, only) {
					return
				}
				cost, after := 0.0, make([]*mat.Dense, n)
				for i, j := range channel {
					after[i] = next(i, ps[i], append([]float64{0}, net.Links[i]...)[j+1])
					var weighted mat.Dense
					weighted.Mul(net.Loops[i].Plant.Gamma, after[i])
					cost += mat.Trace(&weighted)
				}
				least = min(least, cost+best(after, slots-1, nil))
			})
			return least
		}
		play(mustNew(t, "lookahead", net, Settings{Lookahead: horizon}), net, rng, 6, func(slot *Slot, got []int) {
			ps := make([]*mat.Dense, n)
			for i, age := range slot.Age {
				for ps[i] = net.Loops[i].Plant.Pbar; age > 0; age-- {
					ps[i] = next(i, ps[i], 0)
				}
			}
			if ours, least := best(ps, horizon, got), best(ps, horizon, nil); ours > least*(1+1e-9) {
				t.Fatalf("links %v, ages %v: %v costs %v, and the best plan %v", net.Links, slot.Age, got, ours, least)
			}
		})
	}
}

func TestNewRefuses(t *testing.T) {
	net := testnet.Network(slices.Repeat([][]float64{{1, 1, 1}}, 4), testnet.Scalar(t, 1.1))
	for name, want := range map[string]string{"lookahead": "plan 3 slots ahead", "ucb": "choose from coil, blind"} {
		if _, err := New(name, net, Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
