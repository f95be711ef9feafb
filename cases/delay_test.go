package cases_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
)

func TestDelayAsATime(t *testing.T) {
	const form = "plants: {p: {A: 0.5, B: 1, C: 1, W: 1, V: 1, gain: 0, %s}}\nloops: [{plant: p, delay: %s}]\nlinks: [0.9]\n"
	at := func(time string) string { return "time: discrete, sample_time: " + time }
	for _, c := range []struct {
		timing, delay string
		slots         int
		fault         string
	}{
		{at("10ms"), "40ms", 4, ""},
		{at("10ms"), "0ms", 0, ""},
		{at("0.1"), "0.3 s", 3, ""},
		{at("0.033333"), "100ms", 3, ""},
		{at("10ms"), "10s", 1000, ""},
		{at("10ms"), "10.01s", 0, "limit of 1000 slots"},
		{at("10ms"), "45ms", 0, "is 4.5 slots of 10 ms; give a whole number of them, such as 5"},
		{at("10ms"), "1ns", 0, "such as 1"},
		{at("10ms"), "-10ms", 0, "negative"},
		{"time: discrete", "40ms", 0, "no one length of a slot"},
	} {
		got, err := cases.Parse(t.Context(), "my.yaml", fmt.Appendf(nil, form, c.timing, c.delay), cases.Options{})
		switch {
		case c.fault != "":
			if err == nil || !strings.Contains(err.Error(), "my.yaml:2") || !strings.Contains(err.Error(), c.fault) {
				t.Errorf("%+v: got the error %v", c, err)
			}
		case err != nil:
			t.Errorf("%+v: %v", c, err)
		case got.Network.Loops[0].Plant.Delay() != c.slots:
			t.Errorf("%+v: got %d slots", c, got.Network.Loops[0].Plant.Delay())
		}
	}
}
