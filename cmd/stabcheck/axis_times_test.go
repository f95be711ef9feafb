package main

import (
	"slices"
	"testing"
)

func TestSampleTimesWithUnits(t *testing.T) {
	for _, text := range []string{"sample-time=250ms,0.5,0.75s", "sample-time:cart=250ms:750ms:3"} {
		axis, err := parseAxis(text)
		if err != nil || !slices.Equal(axis.Values, []float64{0.25, 0.5, 0.75}) {
			t.Errorf("%s: got %v, %v", text, axis.Values, err)
		}
	}
	for _, text := range []string{"links=500ms,1s", "sample-time=1s:2s:3s", "sample-time=1d,2d"} {
		_, err := parseAxis(text)
		if err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
