package certificate

import (
	"bytes"
	"testing"
)

// twoLoops has ρ² = 4 twice. The first loop is stable on its own channel, and the second is at fault.
func twoLoops() *Certificate {
	return &Certificate{
		Name: "two", Verdict: Unstable, Criterion: Timers, Plants: []Plant{*triangular()},
		Loops: []Loop{{Name: "a", Verdict: Stable}, {Name: "b", Verdict: Unstable}},
		Links: Links{Rounded: [][]float64{{0.8, 0}, {0, 0.7}}},
	}
}

func TestForgedVerdicts(t *testing.T) {
	measured := func(c *Certificate, lower, upper string) {
		c.Criterion, c.Confidence, c.Verdict = Measured, 0.99, Stable
		for i := range c.Loops {
			c.Loops[i].Lower, c.Loops[i].Upper, c.Loops[i].Verdict = rat(lower), rat(upper), Stable
		}
	}
	for _, c := range []struct {
		name   string
		forge  func(c *Certificate)
		reason string
	}{
		{"honest", func(*Certificate) {}, ""},
		{"honest, measured", func(c *Certificate) { measured(c, "0.76", "0.9") }, ""},
		{"a stable network", func(c *Certificate) { c.Verdict = Stable }, "calls the network"},
		{"a stable loop", func(c *Certificate) { c.Loops[1].Verdict = Stable }, `calls loop "b"`},
		{"no bound below", func(c *Certificate) { c.Plants[0].Below = nil }, `calls loop "a"`},
		{"no bound above", func(c *Certificate) { c.Plants[0].Above = nil }, `calls loop "b"`},
		{"a link between the bounds, below", func(c *Certificate) { c.Links.Rounded[0][0] = 0.755 }, `calls loop "a"`},
		{"a link between the bounds, above", func(c *Certificate) { c.Links.Rounded[1][1] = 0.745 }, `calls loop "b"`},
		{"a channel that the loop at fault can take", func(c *Certificate) { c.Links.Rounded[1][0] = 0.1 }, `calls loop "a"`},
		{"blind", func(c *Certificate) { c.Criterion = Blind }, `calls loop "a"`},
		{"a forged plant that no loop uses", func(c *Certificate) {
			c.Plants = append(c.Plants, *rotating())
			c.Plants[1].Below.Loss = rat("1")
		}, "plant 1"},
		{"stable by the upper bound", func(c *Certificate) { measured(c, "0.7", "0.9") }, `calls loop "a"`},
		{"bounds that descend", func(c *Certificate) { measured(c, "0.9", "0.8") }, "must ascend"},
		{"bounds on a known link", func(c *Certificate) { c.Loops[0].Lower = rat("0.9") }, "both of its bounds"},
		{"no confidence", func(c *Certificate) { measured(c, "0.8", "0.9"); c.Confidence = 0 }, "confidence"},
		{"an unknown criterion", func(c *Certificate) { c.Criterion = "luck" }, "unknown"},
		{"no loops", func(c *Certificate) { c.Loops, c.Links.Rounded, c.Verdict = nil, nil, Stable }, "no loops"},
		{"a loop left out", func(c *Certificate) { c.Loops, c.Verdict = c.Loops[:1], Stable }, "a row for each loop"},
		{"a ragged table", func(c *Certificate) { c.Links.Rounded[1] = []float64{0.7} }, "each channel"},
	} {
		cert := twoLoops()
		c.forge(cert)
		expectRefusal(t, c.name, cert.Check(t.Context()), c.reason)
	}
}

func TestVersionIsTheFirstThatServes(t *testing.T) {
	cert := twoLoops()
	versions := []string{`"version": 1`, `"version": 2`}
	for k, version := range versions {
		data, err := cert.Encode()
		if err != nil || !bytes.Contains(data, []byte(version)) {
			t.Fatalf("want %s: %v\n%s", version, err, data)
		}
		_, err = Decode(t.Context(), data)
		expectRefusal(t, version, err, "")
		_, err = Decode(t.Context(), bytes.Replace(data, []byte(version), []byte(versions[1-k]), 1))
		expectRefusal(t, version+" relabelled", err, "what it holds is of version")
		cert.Plants = append(cert.Plants, *flowing())
	}
}
