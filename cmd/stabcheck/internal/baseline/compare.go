package baseline

import (
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// Comparison is what changed from a stored result.
type Comparison struct {
	File string `json:"file"`
	// Found reports that the file has a result for this case. If not, nothing else is set.
	Found bool `json:"found"`
	// Unchanged reports that both results are of the same network and policy, so that they differ by their errors alone.
	Unchanged bool           `json:"unchanged"`
	Verdict   bounds.Verdict `json:"verdict,omitempty"` // the stored one
	Changes   []Change       `json:"changes"`
	// Added and Removed name the loops that only one of the two has.
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	Notes   []string `json:"notes"`

	outdated bool // the stored result is of the first release
}

// Change is one quantity, before and after.
type Change struct {
	Quantity string           `json:"quantity"`
	Loop     string           `json:"loop,omitempty"` // empty for the total cost
	Old      stabcheck.Number `json:"old"`
	New      stabcheck.Number `json:"new"`
	// Relative is (New − Old)/|Old|. From and To are the range that the errors of both leave open.
	Relative stabcheck.Number `json:"relative"`
	From     stabcheck.Number `json:"from"`
	To       stabcheck.Number `json:"to"`
	Trend    Trend            `json:"trend"`

	evidence stabcheck.Evidence
}

// Trend is the way that a quantity went.
type Trend string

const (
	Worse   Trend = "worse"
	Better  Trend = "better"
	Same    Trend = "same"    // within the errors
	Unknown Trend = "unknown" // one of the two has no value, or no error
)

// Cost is the quantity that a limit on regression applies to.
const Cost = "cost"

// reading is a value with the range that its evidence leaves open.
type reading struct {
	value, low, high float64
	evidence         stabcheck.Evidence
}

func readFigure(f stabcheck.Figure) reading {
	low, high := f.Range()
	return reading{float64(f.Estimate), float64(low), float64(high), f.Evidence}
}

// readCost knows that the cost is infinite where the verdict is unstable, whatever a capped chain showed.
func readCost(f stabcheck.Figure, verdict bounds.Verdict) reading {
	if verdict == bounds.Unstable {
		inf := math.Inf(1)
		return reading{inf, inf, inf, stabcheck.Exact}
	}
	return readFigure(f)
}

// readMargin allows for the rounding of the spectral radius.
func readMargin(margin stabcheck.Number) reading {
	const rounding = 1e-10
	m := float64(margin)
	return reading{m, m - rounding, m + rounding, stabcheck.Exact}
}

// Compare sets a case's result against its stored one. isOnlyCase says that no other case is being checked.
func (s *Stored) Compare(now Entry, isOnlyCase bool) *Comparison {
	c := &Comparison{File: s.Path, Changes: []Change{}, Added: []string{}, Removed: []string{}, Notes: []string{}}
	old, found := s.find(now, isOnlyCase)
	if !found {
		return c
	}
	c.Found, c.Verdict, c.outdated = true, old.Verdict, old.Fingerprint == ""
	c.Unchanged = old.Fingerprint != "" && old.Fingerprint == now.Fingerprint
	c.addNotes(old.Result, now.Result)
	c.add(Cost, "", readCost(old.Cost, old.Verdict), readCost(now.Cost, now.Verdict))

	oldLoops := map[string]stabcheck.LoopResult{}
	for _, loop := range old.Loops {
		oldLoops[loop.Name] = loop
	}
	for _, loop := range now.Loops {
		before, had := oldLoops[loop.Name]
		delete(oldLoops, loop.Name)
		if had {
			c.addLoop(before, loop)
		} else {
			c.Added = append(c.Added, loop.Name)
		}
	}
	for _, loop := range old.Loops {
		if _, left := oldLoops[loop.Name]; left {
			c.Removed = append(c.Removed, loop.Name)
		}
	}
	c.addDeadlines(old.Requirements, now.Requirements)
	return c
}

func (c *Comparison) addNotes(old, now *stabcheck.Result) {
	if old.Name != now.Name {
		c.Notes = append(c.Notes, fmt.Sprintf("the baseline is of a case called %s", old.Name))
	}
	if old.Policy != now.Policy {
		c.Notes = append(c.Notes, fmt.Sprintf("the baseline is under the %s policy", old.Policy))
	}
	if !c.Unchanged && (old.Confidence.Finite() || now.Confidence.Finite()) {
		c.Notes = append(c.Notes, "measured links are compared at their estimates, without the error of the measurements")
	}
}

func (c *Comparison) addLoop(old, now stabcheck.LoopResult) {
	c.add(Cost, now.Name, readCost(old.Cost, old.Verdict), readCost(now.Cost, now.Verdict))
	margin := c.change("margin", now.Name, readMargin(old.Margin), readMargin(now.Margin))
	margin.Trend = opposite(margin.Trend) // more is better
	c.Changes = append(c.Changes, margin)
	before := map[string]stabcheck.Figure{}
	for _, signal := range old.RMS.All() {
		before[signal.Name] = signal.Figure
	}
	for _, signal := range now.RMS.All() {
		if stored, found := before[signal.Name]; found {
			c.add("RMS "+signal.Name, now.Name, readFigure(stored), readFigure(signal.Figure))
		}
	}
}

func opposite(t Trend) Trend {
	switch t {
	case Worse:
		return Better
	case Better:
		return Worse
	}
	return t
}

func (c *Comparison) addDeadlines(old, now []stabcheck.Requirement) {
	type deadline struct {
		loop string
		age  int
	}
	read := func(r stabcheck.Requirement) reading {
		return reading{float64(r.Value), float64(r.From), float64(r.To), r.Evidence}
	}
	before := map[deadline]reading{}
	for _, r := range old {
		if r.Age != nil {
			before[deadline{r.Loop, *r.Age}] = read(r)
		}
	}
	for _, r := range now {
		if r.Age == nil {
			continue
		}
		key := deadline{r.Loop, *r.Age}
		if was, had := before[key]; had {
			c.add(fmt.Sprintf("P(age > %d)", key.age), r.Loop, was, read(r))
			delete(before, key) // two limits may share it
		}
	}
}

func (c *Comparison) add(quantity, loop string, old, now reading) {
	c.Changes = append(c.Changes, c.change(quantity, loop, old, now))
}

// change compares a quantity of which more is worse.
func (c *Comparison) change(quantity, loop string, old, now reading) Change {
	from, to := relative(old.high, now.low), relative(old.low, now.high)
	ch := Change{
		Quantity: quantity, Loop: loop, Old: stabcheck.Number(old.value), New: stabcheck.Number(now.value), Relative: stabcheck.Number(relative(old.value, now.value)),
		From: stabcheck.Number(min(from, to)), To: stabcheck.Number(max(from, to)), Trend: Same, evidence: weaker(old.evidence, now.evidence),
	}
	switch {
	case c.Unchanged:
		ch.Relative, ch.From, ch.To, ch.evidence = 0, 0, 0, stabcheck.Exact
	case now.low > old.high:
		ch.Trend = Worse
	case now.high < old.low:
		ch.Trend = Better
	case !ch.To.Finite() || ch.evidence == stabcheck.NoEvidence:
		ch.Trend = Unknown
	}
	return ch
}

// relative returns the change from old to now as a share of old, with its limits where old is 0 or infinite.
func relative(old, now float64) float64 {
	switch {
	case old == now:
		return 0
	case math.IsInf(old, 1) && !math.IsNaN(now):
		return -1
	}
	return (now - old) / math.Abs(old)
}

// weaker returns the kind of evidence that promises less.
func weaker(a, b stabcheck.Evidence) stabcheck.Evidence {
	for _, e := range []stabcheck.Evidence{stabcheck.NoEvidence, stabcheck.Truncated, stabcheck.Statistical, stabcheck.Converged, stabcheck.Bounded} {
		if a == e || b == e {
			return e
		}
	}
	return stabcheck.Exact
}
