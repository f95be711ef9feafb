package casetext_test

import (
	"reflect"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/casetext"
	"github.com/stabcheck/stabcheck/model"
)

// everything uses every key of the case file that a network keeps.
const everything = `
name: "all: of it"
slot: 10ms
plants:
  held: {time: continuous, A: [[0, 1], [1/3, 0]], B: [0, 1/7], C: [1, 0], G: [0.5, 1], noise: continuous, gain: [20/3, 9], W: 0.1, V: 1e-7, Q: [1, 2], R: 3, states: [x, "v, too"], inputs: ["no"]}
  sampled: {time: discrete, sample_time: 0.01, A: 1.10000000000000000001, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
loops:
  - {name: a, plant: held, delay: 2, priority: 4, require: {rms: {"v, too": 3, "no": 0.5}, margin: 0.1, cost: 9, deadline: {age: 200ms, probability: 1e-3}}}
  - {name: "007", plant: sampled}
fading:
  wifi: [[0.97, 0.03], [1/3, 2/3]]
links:
  - [0.90000000000000000001, 412/500, {quality: 0.95, burst: 10/3}, {fading: wifi, delivery: [0.98, 1/7]}]
  - [0, {gemodel: 1% 30% 90% 2%}, {quality: 0.5, burst: 2}, {fading: wifi, delivery: [0.9, 0.2]}]
channels: [11, 15, a b, "20"]
schedule: [[a, idle, "007", idle], [idle, idle, idle, a]]
require: {rms: {x1: 2}, deadline: {age: 7, probability: 0.5}}
`

func parse(t *testing.T, text string) *model.Network {
	t.Helper()
	c, err := cases.Parse(t.Context(), "my.yaml", []byte(text), cases.Options{})
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return c.Network
}

func TestACaseReadsBackTheSame(t *testing.T) {
	want := parse(t, everything)
	text := casetext.Encode(want)
	got := parse(t, text)
	for i := range want.Loops {
		if !reflect.DeepEqual(got.Loops[i].Plant.System, want.Loops[i].Plant.System) || got.Loops[i].Plant.Delay() != want.Loops[i].Plant.Delay() {
			t.Errorf("the plant of loop %d differs in:\n%s", i+1, text)
		}
		got.Loops[i].Plant = want.Loops[i].Plant // its tables hold functions, which cannot be compared
	}
	if !reflect.DeepEqual(got, want) || got.Link(0, 3).Shared() != got.Link(1, 3).Shared() {
		t.Errorf("another network from:\n%s", text)
	}
}

func TestPlantsOfOneNameStayApart(t *testing.T) {
	net := parse(t, everything)
	net.Loops[1].Plant.Name = "held"
	if got := parse(t, casetext.Encode(net)); got.Loops[1].Plant.A.At(0, 0) != 1.1 {
		t.Errorf("the second plant is %v", got.Loops[1].Plant.A)
	}
}
