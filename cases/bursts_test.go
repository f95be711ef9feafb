package cases_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
)

func TestEachWayToWriteABurstyLink(t *testing.T) {
	// All are the link that goes bad with chance 1/12 and recovers with 1/4: a quality of 3/4 and bursts of 4.
	for _, links := range []string{
		"links: [{quality: 75%, burst: 4}, 0.5]\n",
		"links: [[{transition: [[11/12, 1/12], [0.25, 0.75]], delivery: [1, 0]}], [0.5]]\n",
		"links: [{fading: f, delivery: [100%, 0]}, 0.5]\nfading: {f: \"[11/12 1/12; 0.25 0.75]\"}\n",
		"links: [{gemodel: 8.33333333333333333% 25%}, 0.5]\n",
		"links: [{gemodel: 25% 8.33333333333333333% 0% 100%}, 0.5]\n",
		"links: [0.75, {quality: 0.5, burst: independent}]\nbursts: 4\n",
		"links: [0.75, 0.5]\nbursts: [4, independent]\n",
		"links: [0.75, 0.5]\nbursts: [[8/2], [2]]\n",
	} {
		net := parse(t, edited(baseLinks, links))
		link := net.Link(0, 0)
		if !link.Bursty() || math.Abs(link.Quality()-0.75) > 1e-15 || math.Abs(link.Persistence()-0.75) > 1e-15 || net.Link(1, 0).Bursty() || net.Validate() != nil {
			t.Errorf("%s gives %+v", links, link.Process())
		}
	}
}

func TestBadBurstsNameTheirCause(t *testing.T) {
	for links, want := range map[string]string{
		"links: [{quality: 0.9}, 0.5]\n":                                         "burst: is missing",
		"links: [{quality: 0.9, burst: 3, delivery: [1]}, 0.5]\n":                "does not go with quality",
		"links: [{burst: 3}, 0.5]\n":                                             "does not describe a link",
		"links: [{quality: 9/10, burst: 3}, 0.5]\n":                              "measured by a count",
		"links: [{gemodel: 0.01 0.3}, 0.5]\n":                                    "no percentage",
		"links: [{fading: wifi, delivery: [1, 0]}, 0.5]\n":                       "there is no fading",
		"links: [{transition: [[0.5, 0.5], [0.6, 0.5]], delivery: [1, 0]}, 1]\n": "row 2 sums to 1.1",
		"links: [{transition: [[0.5, 0.5], [0.5, 0.5]], delivery: [1]}, 1]\n":    "1 entries for 2 states",
		"links: [0.1, 0.5]\nbursts: 3\n":                                         "loop left on channel 1, the burst is 3",
		"links: [0.9, 0.5]\nbursts: 3 slots\n":                                   "no mean burst",
		"links: [0.9, 0.5]\nbursts: [3]\n":                                       "1 rows for 2 loops",
		"links: [0.9, 0.5]\nbursts:\n":                                           "empty or null",
	} {
		_, err := cases.Parse(t.Context(), "my.yaml", []byte(edited(baseLinks, links)), cases.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", links, err, want)
		}
	}
}

func TestAFileOfBurstsIsMatchedByName(t *testing.T) {
	text := edited(baseLinks, "links: [[0.9, 0.9], [0.9, 0.9]]\nchannels: [11, 26]\nbursts: b.csv\n")
	for table, valid := range map[string]bool{
		"2,3\n4,5\n": true,
		"loop;Ch 26;Ch 11\nright;5,0;4,0\nleft;3,0;2,0\n": true,
		"26,11\n3,2\n5,4\n":                true,
		"mean,max\n2,3\n4,5\n":             false,
		"2,1\n2,3\n4,5\n":                  false,
		"1,2,3\n2,4,5\n":                   false,
		"left,2,3\nleft,4,5\n":             false,
		"left,2,3,2.5\nright,4,5,4.5\n":    false,
		"loop,11,26\nleft,2,3\nright,4,\n": false,
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "b.csv"), []byte(table), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := cases.Parse(t.Context(), filepath.Join(dir, "my.yaml"), []byte(text), cases.Options{})
		if (err == nil) != valid {
			t.Errorf("%q: %v", table, err)
		}
		for k := 0; k < 4 && err == nil; k++ {
			if burst, _ := c.Network.Link(k/2, k%2).Burst(); burst != float64(k+2) {
				t.Errorf("%q: link %d has the burst %v", table, k, burst)
			}
		}
	}
}

func TestAgesAsTimes(t *testing.T) {
	deadline := func(age string) string { return "deadline: {age: " + age + ", probability: 0.1}" }
	for text, want := range map[string]int{
		edited("cost: 100", deadline("200ms")) + "slot: 10ms\n":                                         20,
		edited("cost: 100", deadline("0.209s")) + "slot: 0.01\n":                                        20,
		edited("cost: 100", deadline("0.3s"), "W: 2", "W: 2\n    time: discrete\n    sample_time: 0.1"): 3,
	} {
		if got := parse(t, text).Require.Deadline.Age; got != want {
			t.Errorf("an age of %d, not %d, in:\n%s", got, want, text)
		}
	}
	_, err := cases.Parse(t.Context(), "my.yaml", []byte(edited("cost: 100", deadline("200ms"))), cases.Options{})
	if err == nil || !strings.Contains(err.Error(), "slot: 10ms") {
		t.Errorf("with no slot: %v", err)
	}
	sampled := parse(t, edited("W: 2", "W: 2\n    time: continuous")+"slot: 100ms\n").Loops[0].Plant
	if got := sampled.A.At(0, 0); math.Abs(got-math.Exp(0.11)) > 1e-15 {
		t.Errorf("the slot samples A to %v", got)
	}
}
