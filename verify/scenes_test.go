package verify

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

func TestScenesChangeNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	ranOut := 0
	for trial := range 24 {
		net := testnet.Random(t, rng, 1+trial%fewLoops, 1+rng.IntN(3), 0.2, 1.3)
		if trial%3 == 0 {
			// A stable plant that nobody hears makes every slot a new scene.
			net.Loops[0].Plant = testnet.Scalar(t, 0.5)
			clear(net.Links[0])
		}
		kind, err := access.Lookup([]string{"coil", "hungarian"}[rng.IntN(2)])
		if err != nil {
			t.Fatal(err)
		}
		with, without := newClosedLoop(net, kind, access.Settings{}, dynamicsOf(net)), newClosedLoop(net, kind, access.Settings{}, dynamicsOf(net))
		without.scenes = nil
		for run := range 2 {
			for _, c := range []*closedLoop{with, without} {
				if err := c.begin(t.Context(), runID{run: run}); err != nil {
					t.Fatal(err)
				}
				if err := c.advance(t.Context(), maxScenes+1000); err != nil {
					t.Fatal(err)
				}
			}
			if !reflect.DeepEqual(with.tally, without.tally) || !slices.Equal(with.age, without.age) || with.rng != without.rng {
				t.Fatalf("%s on %v: %+v with scenes, %+v without", kind.Name, net.Links, with.tally, without.tally)
			}
		}
		if len(with.scenes) == 0 {
			t.Fatal("no scene was kept")
		}
		ranOut += bit(len(with.scenes) == maxScenes)
	}
	if ranOut == 0 {
		t.Error("the scenes never ran out")
	}
}
