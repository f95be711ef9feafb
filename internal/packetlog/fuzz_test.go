package packetlog

import (
	"math"
	"strings"
	"testing"
)

// FuzzRead checks that whatever is read makes sense as a link.
func FuzzRead(f *testing.F) {
	for _, s := range samples(burstyOutcomes(0, 40)) {
		f.Add(s.text, s.options.Sequence, s.options.Received, s.options.Modulus)
	}
	f.Fuzz(func(t *testing.T, text, sequence, received string, modulus int64) {
		logs, err := read(t.Context(), strings.NewReader(text), Options{Sequence: sequence, Received: received, Modulus: modulus}, false)
		if (err == nil) == (len(logs) == 0) {
			t.Fatalf("%d logs and the error %v", len(logs), err)
		}
		for _, log := range logs {
			b := log.Runs.Persistence(0.01)
			ordered := 0 <= b.Lower && b.Lower <= b.Estimate && b.Estimate <= b.Upper && b.Upper <= 1
			if !ordered || log.Runs.Sent() < 1 || !(log.Period >= 0) || math.IsInf(log.Period, 1) {
				t.Fatalf("%+v has the bounds %v", log, b)
			}
		}
	})
}

// FuzzFormats checks that a format which is read at all gives the packets that were written in it.
func FuzzFormats(f *testing.F) {
	f.Add(uint64(1), uint8(100))
	f.Fuzz(func(t *testing.T, seed uint64, n uint8) {
		outcomes := burstyOutcomes(seed, 100+int(n))
		if strings.Contains(outcomes, strings.Repeat("0", 20)) {
			t.Skip("so long a gap at a wrap may be a restart")
		}
		for _, s := range samples(outcomes) {
			if log, err := readText(s.text, s.options); err == nil {
				checkRuns(t, log, outcomes)
			}
		}
	})
}
