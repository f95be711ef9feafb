package sweepfile

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cases"
)

func read(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Users keep these files, so the samples in testdata must never be regenerated.
func TestVersion1ResultOpensWhole(t *testing.T) {
	res, _, err := Merge([]string{"testdata/result-v1.json"})
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := json.MarshalIndent(res, "", "  "); !bytes.Equal(append(again, '\n'), read(t, "result-v1.json")) {
		t.Errorf("it reads back as %s", again)
	}
}

// The case has all that a fingerprint covers: counts, long decimals, continuous time and every requirement.
func TestVersion1FingerprintStillMatches(t *testing.T) {
	c, err := cases.Load(t.Context(), "testdata/full-case.yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	stored, err := Read("testdata/full-result-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	res, err := stabcheck.Sweep(t.Context(), c.Network, stored.Axes, stabcheck.SweepOptions{Options: stabcheck.Options{Seed: 1, VerdictOnly: true}})
	if err != nil {
		t.Fatal(err)
	}
	if res.Fingerprint != stored.Fingerprint {
		t.Errorf("the fingerprint is %s, and was %s", res.Fingerprint, stored.Fingerprint)
	}
}

// The stored journal has two whole points, and a third that a crash cut off.
func TestVersion1JournalResumes(t *testing.T) {
	c, err := cases.Load(t.Context(), "testdata/case.yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "journal")
	if err := os.WriteFile(path, read(t, "journal-v1.jsonl"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, want := range []int{1, 0} {
		var journal *Journal
		worked := 0
		_, err := stabcheck.Sweep(t.Context(), c.Network, []stabcheck.Axis{{Parameter: "links", Values: []float64{0.7, 0.8, 1}}}, stabcheck.SweepOptions{
			Options: stabcheck.Options{Seed: 1},
			Resume: func(fingerprint string) (points []stabcheck.Point, err error) {
				journal, points, err = Open(path, fingerprint)
				return points, err
			},
			Finished: func(p stabcheck.Point) error { worked++; return journal.Add(p) },
		})
		if err != nil || worked != want || journal.Close() != nil {
			t.Fatalf("%d points were worked, want %d: %v", worked, want, err)
		}
	}
	if _, _, err := Open(path, "another"); err == nil || !strings.Contains(err.Error(), "another case") {
		t.Errorf("a foreign journal: %v", err)
	}
}

func FuzzStoredSweep(f *testing.F) {
	f.Add(read(f, "result-v1.json"))
	f.Add(read(f, "journal-v1.jsonl"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if points, err := parseJournal(data, "no sweep has this fingerprint"); err == nil && len(points) > 0 {
			t.Error("a foreign journal gave points")
		}
		var stored stabcheck.SweepResult
		if json.Unmarshal(data, &stored) != nil {
			return
		}
		if res, err := stabcheck.MergeSweeps(&stored); err == nil && len(res.Points) != res.Size() {
			t.Errorf("%d points on a grid of %d", len(res.Points), res.Size())
		}
	})
}

func TestAJournalWithNoPointGivesWay(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	for _, fingerprint := range []string{"first", "second"} {
		j, _, err := Open(path, fingerprint)
		if err != nil {
			t.Fatal(err)
		}
		if err := j.Close(); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(path)
	if want := `{"stabcheck_sweep_journal":1,"fingerprint":"second"}` + "\n"; err != nil || string(data) != want {
		t.Errorf("the journal is %q, %v", data, err)
	}
}
