package baseline

import (
	"fmt"
	"math"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// Regression is the name of a requirement on the rise of a cost.
const Regression = "regression"

// Gate adds to a result the requirements that no cost has risen by more than a share, and updates its outcome.
// doubt, unless it is empty, says why no figure of this case can be judged.
func (c *Comparison) Gate(res *stabcheck.Result, limit float64, doubt string) {
	if !c.Found {
		doubt = fmt.Sprintf("%s has no result for this case; write it anew with check --output", c.File)
	}
	if c.outdated {
		doubt = fmt.Sprintf("%s has no fingerprint, so it is of a release whose costs can miss their stated errors by far; write it anew with check --output", c.File)
	}
	if doubt != "" {
		add(res, undecided("", limit, doubt))
		return
	}
	for _, change := range c.Changes {
		isRepeat := change.Loop != "" && (c.Unchanged || res.Verdict == bounds.Unstable)
		if change.Quantity == Cost && !isRepeat {
			add(res, change.judge(stabcheck.Number(limit)))
		}
	}
	if len(c.Removed) == 0 {
		return
	}
	for _, loop := range c.Added {
		add(res, undecided(loop, limit, fmt.Sprintf("a loop of %s is gone, and this may be it under another name; keep its name, or write the baseline anew with check --output", c.File)))
	}
}

func undecided(loop string, limit float64, reason string) stabcheck.Requirement {
	nan := stabcheck.Number(math.NaN())
	return stabcheck.Requirement{
		Name: Regression, Loop: loop, Limit: stabcheck.Number(limit), Value: nan, From: nan, To: nan,
		Evidence: stabcheck.NoEvidence, Result: bounds.Inconclusive, Reason: reason,
	}
}

// judge passes a change only if all of its range is within the limit, and fails it only if none is.
func (ch Change) judge(limit stabcheck.Number) stabcheck.Requirement {
	r := stabcheck.Requirement{Name: Regression, Loop: ch.Loop, Limit: limit, Value: ch.Relative, From: ch.From, To: ch.To, Evidence: ch.evidence, Result: bounds.Inconclusive}
	switch {
	case ch.To <= limit:
		r.Result = bounds.Pass
	case ch.From > limit:
		r.Result = bounds.Fail
	case ch.Trend == Unknown:
		r.Reason = "one of the two results has no cost with a known error; make both without --verdict-only, --cap and --no-sim, and see their warnings"
	case ch.evidence == stabcheck.Statistical:
		r.Reason = "the limit lies within the noise of the simulations; raise --effort, for the baseline too"
	default:
		r.Reason = "the limit lies within the errors of the two costs; allow a little more, or lower --tol for both"
	}
	return r
}

func add(res *stabcheck.Result, r stabcheck.Requirement) {
	res.Requirements = append(res.Requirements, r)
	if res.Outcome == bounds.Pass || r.Result == bounds.Fail && !res.Contradiction {
		res.Outcome = r.Result
	}
	res.Passed = res.Outcome == bounds.Pass
}
