package chain

import (
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

// byTurns gives channel 0 to a loop chosen by the ages, even one that is dead or untracked.
type byTurns struct{}

func (byTurns) Assign(slot *access.Slot, channel []int) {
	for i := range channel {
		channel[i] = access.Idle
	}
	if turn := slices.Max(slot.Age) / 15 % (len(channel) + 1); turn < len(channel) {
		channel[turn] = 0
	}
}

func (byTurns) Observe([]int, []bool) {}

// A second channel that nobody uses sends the same chain down the general path.
func TestFollowDiagonalBuildsTheSameRows(t *testing.T) {
	for name, c := range map[string]struct {
		q    []float64
		caps []int
	}{
		"a dead link":       {[]float64{0.5, 0, 0.7}, []int{50, 50, 50}},
		"a perfect link":    {[]float64{0.5, 1}, []int{50, 50}},
		"an untracked loop": {[]float64{0.5, 0.6, 0.7}, []int{50, 0, 50}},
		"a faint diagonal":  {[]float64{1 - 1e-12, 1 - 1e-12}, []int{50, 50}},
	} {
		build := func(channels int) *ageChain {
			var links [][]float64
			for _, q := range c.q {
				links = append(links, []float64{q, 0}[:channels])
			}
			net := testnet.Network(links, testnet.Robot(t))
			table, err := newLinkTable(net, byTurns{}, Budget{}.filled())
			if err != nil {
				t.Fatal(err)
			}
			b := newBuilder(table, byTurns{}, c.caps, Settings{Budget: Budget{}.filled(), LawsOnly: true})
			built, err := b.build(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			return built
		}
		got, want := build(1), build(2)
		if !slices.Equal(got.states.keys, want.states.keys) || !slices.Equal(got.to, want.to) || !slices.Equal(got.p, want.p) ||
			!slices.Equal(got.runs, want.runs) || !slices.Equal(got.reach, want.reach) {
			t.Errorf("%s: the rows differ, with %d states and %d moves for %d and %d", name, len(got.reach), len(got.to), len(want.reach), len(want.to))
		}
	}
}
