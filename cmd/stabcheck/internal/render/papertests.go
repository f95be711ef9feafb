package render

import (
	"fmt"
	"math"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// paperTestsText words the root and p-series tests. They see a finite chain, so one that cannot tell casts no doubt on a proof.
func paperTestsText(r *stabcheck.Result) string {
	root, series := map[bounds.Outcome][]string{}, map[bounds.Outcome][]string{}
	rate := stabcheck.Number(math.NaN())
	for _, loop := range r.Loops {
		root[loop.RootTest.Result] = append(root[loop.RootTest.Result], loop.Name)
		series[loop.PSeries.Result] = append(series[loop.PSeries.Result], loop.Name)
		if loop.RootTest.Result != bounds.Inconclusive && loop.RootTest.Rate.Finite() && !(loop.RootTest.Rate <= rate) {
			rate = loop.RootTest.Rate
		}
	}
	var parts []string
	if text := outcomesText(r, root); text != "" {
		if rate.Finite() {
			text += fmt.Sprintf(" (greatest rate %s)", digits(rate, apart(rate, 1, 3)))
		}
		parts = append(parts, "root test "+text)
	}
	if text := outcomesText(r, series); text != "" {
		parts = append(parts, "p-series test "+text)
	}
	switch {
	case len(root[bounds.Inconclusive])+len(series[bounds.Inconclusive]) == 0:
		return strings.Join(parts, "; ")
	case parts == nil:
		parts = []string{"root test and p-series test need longer waits than this chain holds"}
	default:
		parts = append(parts, "for the rest, the chain holds too few long waits")
	}
	if r.Verdict != bounds.Undecided {
		parts = append(parts, "the verdict does not rest on them")
	}
	return strings.Join(parts, "; ")
}

// outcomesText names the loops on which a test fails, and counts those on which it passes.
func outcomesText(r *stabcheck.Result, loops map[bounds.Outcome][]string) string {
	var parts []string
	if failed := loops[bounds.Fail]; len(failed) > 0 {
		parts = append(parts, "fails on "+firstNames(failed))
	}
	switch passed := len(loops[bounds.Pass]); {
	case passed == len(r.Loops):
		parts = append(parts, "passes")
	case passed > 0:
		parts = append(parts, "passes on "+count(passed, "loop"))
	}
	return strings.Join(parts, " and ")
}
