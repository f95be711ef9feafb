package verify

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
)

// The runs have a mean of 10 and a standard error of 1/3. The quantiles are from tables of Student's law.
func TestIntervalsHaveTheirLevel(t *testing.T) {
	runs := []float64{9, 11, 9, 11, 9, 11, 9, 11, 9, 11}
	for confidence, quantile := range map[float64]float64{defaultConfidence: 3.2498, 0.999: 4.7809} {
		v := studentFor(len(runs), confidence).ratio(runs, nil)
		if math.Abs(v.High-10-quantile/3) > 1e-4 || math.Abs(10-v.Low-quantile/3) > 1e-4 || v.Doubt != "" {
			t.Errorf("at %v: %+v", confidence, v)
		}
	}
}

func TestOneRunThatCarriesAllIsDoubted(t *testing.T) {
	runs := []float64{9, 11, 9, 11, 9, 11, 9, 11, 9, 1000}
	if v := studentFor(len(runs), defaultConfidence).positive(runs, nil); v.Doubt != doubtSkewed {
		t.Errorf("%+v", v)
	}
}

func roundTrip[T Interval | Simulation | Estimates](t *testing.T, want T) {
	t.Helper()
	data, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got T
	if err := json.Unmarshal(data, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%.300s decodes to something else: %v", data, err)
	}
}

func TestResultsDecodeAsTheyWereEncoded(t *testing.T) {
	inf := math.Inf(1)
	for _, v := range []Interval{{2, 1, 3, ""}, {2, 1, inf, doubtDragged}, {0.5, -inf, 1, doubtTail}, infinite(doubtUnstable)} {
		roundTrip(t, v)
	}
	net := oneChannel(testnet.Robot(t), 0.4, 0.44)
	s, err := Simulate(t.Context(), net, Trial{Policies: []string{"coil", "ucb1", "throughput"}, Steps: 50, Runs: 4, Plain: true})
	if err != nil {
		t.Fatal(err)
	}
	roundTrip(t, *s)
	roundTrip(t, *estimate(t, net, Settings{Effort: 0.002}, Deadline{0, 5}))
}
