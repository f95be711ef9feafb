package verify

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

const twoRobotsCost = 4542.09995

func estimate(t *testing.T, net *model.Network, s Settings, deadlines ...Deadline) *Estimates {
	t.Helper()
	e, err := Estimate(t.Context(), net, deadlines, s)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func holds(v Interval, x float64) bool { return v.Doubt == "" && v.Low <= x && x <= v.High }

func TestEstimateCoversAMeanOfInfiniteVariance(t *testing.T) {
	net, covered := oneChannel(testnet.Robot(t), 0.4, 0.44), 0
	for seed := range uint64(25) {
		if e := estimate(t, net, Settings{Seed: seed, Effort: 0.1}); holds(e.Cost, twoRobotsCost) && e.Cost.High < 1.1*twoRobotsCost {
			covered++
		}
	}
	if covered < 23 {
		t.Errorf("%d of 25 intervals hold the cost", covered)
	}
}

func TestEstimateReachesRareDeadlines(t *testing.T) {
	law := inTurn(300, 0.4, 0.44)
	e := estimate(t, oneChannel(testnet.Robot(t), 0.4, 0.44), Settings{}, Deadline{0, 5}, Deadline{1, 70})
	for k, want := range []float64{floats.Sum(law[6:]), floats.Sum(law[71:])} {
		if v := e.Deadlines[k]; !holds(v, want) || v.Contradicts(want) || !v.Contradicts(3*want) {
			t.Errorf("got %+v, want %v", v, want)
		}
	}
	if l := e.Loops[0]; !holds(l.Cost, twoRobotsCost/2) || !holds(l.Trace, 19.22599) || !holds(l.Age[2], law[2]) {
		t.Errorf("cost %+v, trace %+v, P(age = 2) %+v", l.Cost, l.Trace, l.Age[2])
	}
}

// Alone on random channels, a loop's age is geometric with the mean of its row.
func TestEstimateUnderBlind(t *testing.T) {
	net := testnet.Network([][]float64{{0.2, 0.9}}, testnet.Robot(t))
	if v := estimate(t, net, Settings{Policy: "blind", Effort: 0.2}, Deadline{0, 19}).Deadlines[0]; !holds(v, math.Pow(0.45, 20)) {
		t.Errorf("got %+v, want %v", v, math.Pow(0.45, 20))
	}
}

func TestEstimateSaysWhatItCannotKnow(t *testing.T) {
	robot, quick := testnet.Robot(t), Settings{Effort: 0.02}
	if e := estimate(t, oneChannel(robot, 0.2, 0.44), quick); !math.IsInf(e.Cost.Estimate, 1) || e.Loops[1].Cost.Doubt != doubtDragged {
		t.Errorf("unstable: %+v, and the other loop %+v", e.Cost, e.Loops[1].Cost)
	}
	e := estimate(t, oneChannel(robot, 1, 1, 1), quick, Deadline{0, 2})
	if v := e.Deadlines[0]; !holds(v, 0) || v.Estimate != 0 || v.High > 0.01 || math.Abs(e.Loops[0].Age[1].Estimate-1.0/3) > 1e-3 {
		t.Errorf("perfect links: %+v, ages %+v", v, e.Loops[0].Age)
	}
	// One loss in 1e9 slots, which no run sees, doubles the cost of errors.
	if v := estimate(t, oneChannel(testnet.Scalar(t, 22_000), 1-1e-9), quick).Cost; v.Doubt == "" {
		t.Errorf("unseen losses: %+v", v)
	}
	starved := testnet.Network([][]float64{{0.7}, {0.01}}, robot, testnet.Scalar(t, 0.5))
	limit := math.Exp(starved.Loops[1].Plant.Ages.LogCost(model.Forever))
	if v := estimate(t, starved, quick).Loops[1].Cost; !holds(v, limit) {
		t.Errorf("starved: %+v, want %v", v, limit)
	}
	crowd := oneChannel(robot, slices.Repeat([]float64{0.5}, 5000)...)
	if _, err := Estimate(t.Context(), crowd, nil, Settings{}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("5000 loops on a channel: %v", err)
	}
}

func TestEstimateIsTheSameOnAnyNumberOfCores(t *testing.T) {
	net := testnet.Network([][]float64{{0.5, 0.6}, {0.7, 0.4}, {0.5, 0.5}}, testnet.Robot(t))
	on := func(jobs int) *Estimates {
		return estimate(t, net, Settings{Policy: "blind", Jobs: jobs, Effort: 0.01}, Deadline{0, 20})
	}
	if !reflect.DeepEqual(on(1), on(3)) {
		t.Error("the results differ")
	}
}

// The growth is 0.99997, and retrials would go on for as long as the run.
func TestEstimateGivesUpNearACriticalLink(t *testing.T) {
	e := estimate(t, oneChannel(testnet.Scalar(t, 1.05), 0.093, 0.093), Settings{Effort: 0.02})
	if planned := 0.02 * mostSlots; e.Cost.Doubt == "" || float64(e.Slots) > 2*lastOverrun*mostOverrun*planned {
		t.Errorf("%+v, in %d slots", e.Cost, e.Slots)
	}
}

func TestAWideIntervalOfInfiniteVarianceIsInDoubt(t *testing.T) {
	net := oneChannel(testnet.Scalar(t, 1.32), slices.Repeat([]float64{0.4475}, 4)...)
	var cost tallyOfSeeds
	for seed := range *seeds {
		cost.add(estimate(t, net, Settings{Seed: seed, Effort: *effort}).Cost, costOf(net, inTurn(1200, slices.Repeat([]float64{0.4475}, 4)...)))
	}
	cost.check(t, "four in turn at a growth of 0.96", false)
}
