package verify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// everyNth is the age law of a loop that sends in one slot of n.
func everyNth(length, n int, q float64) []float64 {
	law := make([]float64, length)
	for t := range law {
		law[t] = q * math.Pow(1-q, float64(t/n)) / float64(n)
	}
	return law
}

func TestAFrameIsSplitAndCrossChecked(t *testing.T) {
	net, law := oneChannel(testnet.Scalar(t, 1.15), 0.7, 0.7), everyNth(900, 3, 0.7)
	net.Schedule = model.Frame{{0}, {model.NoLoop}, {1}}
	s, want := Settings{Policy: "schedule", Effort: 0.3}, costOf(net, law)
	e := estimate(t, net, s, Deadline{1, 50})
	if late := floats.Sum(law[51:]); !holds(e.Cost, want) || !holds(e.Deadlines[0], late) || e.Deadlines[0].High > 2*late {
		t.Errorf("cost %+v, want %v; late %+v, want %v", e.Cost, want, e.Deadlines[0], late)
	}
	if o := simulate(t, net, Trial{Policies: []string{"schedule"}, Runs: 16})[0]; o.Method != "splitting" || !holds(o.Cost, want) {
		t.Errorf("Simulate gives %+v, want %v", o.Cost, want)
	}
	if !crossCheck(t, net, claimOf(net, law), s).Agrees || crossCheck(t, net, claimOf(net, everyNth(900, 2, 0.7)), s).Agrees {
		t.Error("the cross-check does not tell a frame of three slots from one of two")
	}
}

// With bursts of 5 the robot's growth is 1.33 × 0.8 on either link. Hopping makes a link's next attempt fail
// with the chance 0.8² + 0.2/45, so that the growth is 1.33 × 0.64.
func TestHoppingEscapesTheBursts(t *testing.T) {
	net := testnet.Network([][]float64{{0.9, 0.9}}, testnet.Robot(t))
	testnet.WithBurst(t, net, 0, 0, 5)
	testnet.WithBurst(t, net, 0, 1, 5)
	net.Schedule = model.Frame{{0, model.NoLoop}}
	o := simulate(t, net, Trial{Policies: []string{"schedule", "round-robin"}, Steps: 1000, Runs: 16})
	if !o[0].Unstable || o[1].Unstable || o[1].Cost.Doubt == doubtUndecided {
		t.Errorf("staying: %+v; hopping: %+v", o[0].Cost, o[1].Cost)
	}
}
