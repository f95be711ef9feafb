package verify

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

func TestTheCacheChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	ranOut := 0
	for trial := range 24 {
		net := testnet.Random(t, rng, 1+trial%fewLoops, 1+rng.IntN(3), 0.2, 1.3)
		if trial%3 == 0 {
			// A stable plant that nobody hears makes the ages of every slot new.
			net.Loops[0].Plant = testnet.Scalar(t, 0.5)
			clear(net.Links[0])
		}
		kind, err := access.Lookup([]string{"coil", "hungarian"}[rng.IntN(2)])
		if err != nil {
			t.Fatal(err)
		}
		s := scenarioOf(t, net, kind, access.Settings{})
		with, without := newClosedLoop(s, dynamicsOf(net)), newClosedLoop(s, dynamicsOf(net))
		without.cache = nil
		for run := range 2 {
			for _, c := range []*closedLoop{with, without} {
				if err := c.begin(t.Context(), runID{run: run}); err != nil {
					t.Fatal(err)
				}
				if err := c.advance(t.Context(), mostCachedSlots+1000); err != nil {
					t.Fatal(err)
				}
			}
			if !reflect.DeepEqual(with.tally, without.tally) || !slices.Equal(with.age, without.age) || with.rng != without.rng {
				t.Fatalf("%s on %v: %+v with the cache, %+v without", kind.Name, net.Links, with.tally, without.tally)
			}
		}
		if len(with.cache) == 0 {
			t.Fatal("no slot was cached")
		}
		ranOut += bit(len(with.cache) == mostCachedSlots)
	}
	if ranOut == 0 {
		t.Error("the cache was never full")
	}
}
