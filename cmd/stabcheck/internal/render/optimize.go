package render

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// longestPaste is the most lines of a case that are printed among the rest.
const longestPaste = 60

// OptimizeText writes the designs that were found, and the lines that put them in a case, for a terminal.
func OptimizeText(w io.Writer, r *stabcheck.OptimizeResult, syntax CaseSyntax) error {
	var b bytes.Buffer
	say(&b, r.Name+": "+estimatedDistanceText(r))
	b.WriteByte('\n')
	designTable(r).text(&b)
	if r.Estimated && r.Timers.Cost.Estimate.Finite() {
		say(&b, "Every cost is for the links as they were estimated.")
	}
	if !r.Best.Bound.Finite() && r.Timers.Cost.Estimate.Finite() {
		say(&b, "The best policy is not shown, since "+r.Best.Cost.Unproved+".")
	}
	prioritiesText(&b, r, syntax)
	scheduleText(&b, r, syntax)
	mendedLinksText(&b, r)
	narrowList(&b, "warning: ", r.Warnings)
	_, err := b.WriteTo(w)
	return err
}

func say(b *bytes.Buffer, text string) { paragraph(b, "", text) }

// estimatedDistanceText is distanceText, with what it rests on where that is not the links themselves.
func estimatedDistanceText(r *stabcheck.OptimizeResult) string {
	if r.Estimated && r.Timers.Cost.Estimate.Finite() && r.Best.Bound.Finite() {
		return "on the links as estimated from their packets, " + distanceText(r)
	}
	return distanceText(r)
}

// distanceText says how far the timers are from the best.
func distanceText(r *stabcheck.OptimizeResult) string {
	timers, best := r.Timers.Cost, r.Best.Cost
	_, highest := reach(timers)
	switch {
	case r.Timers.Verdict == bounds.Unstable:
		return `the timers are UNSTABLE, whatever the priorities; "stabcheck check" says why.`
	case !timers.Estimate.Finite():
		return fmt.Sprintf("the timers are %s, and their cost is not known.", r.Timers.Verdict)
	case !r.Best.Bound.Finite():
		return savingText(r)
	case best.Estimate.Finite() && timers.Estimate-best.Estimate <= best.Error+highest-timers.Estimate:
		return "the timers are as good as any policy, to the accuracy of the figures."
	case best.Estimate.Finite():
		return fmt.Sprintf("the timers cost %s more than the best policy.", shareOf(timers.Estimate/best.Estimate-1))
	case timers.Doubt != "" || r.Best.Bound <= 0:
		return "how far the timers are from the best policy is not known."
	}
	return fmt.Sprintf("the timers cost at most %s%% more than the best policy.", rounded(100*max(0, highest/r.Best.Bound-1), 3, +1))
}

// savingText names the design that saves most, of those with no drawback.
func savingText(r *stabcheck.OptimizeResult) string {
	text, most := "nothing was found that clearly improves on the case.", stabcheck.Number(0)
	offer := func(what string, d stabcheck.Design) {
		isHarmless := d.Warning == "" || d.Verdict == r.Timers.Verdict && d.Verdict != bounds.Stable
		if d.Saving > most && isHarmless {
			text, most = fmt.Sprintf("%s %s of the timers' cost.", what, shareOf(d.Saving/r.Timers.Cost.Estimate)), d.Saving
		}
	}
	offer("tuned priorities save", r.Tuned.Design)
	offer("a fixed schedule saves", r.Schedule.Design)
	return text
}

// reach returns the values that a figure's error or interval allows.
func reach(f stabcheck.Figure) (lowest, highest stabcheck.Number) {
	if f.Source == stabcheck.FromSimulation {
		return f.CILow, f.CIHigh
	}
	return f.Estimate - f.Error, f.Estimate + f.Error
}

func shareOf(share stabcheck.Number) string { return digits(100*share, 3) + "%" }

func designTable(r *stabcheck.OptimizeResult) *table {
	t := newTable(2, "policy", "evidence", "cost a slot", "against the timers")
	add := func(name string, d stabcheck.Design) {
		change := missing
		switch {
		case name == "the timers":
			change = ""
		case d.Saving == 0:
			change = "within the noise"
		case d.Saving.Finite():
			change = changeText(-d.Saving / r.Timers.Cost.Estimate)
		}
		cost := digits(d.Cost.Estimate, earned(d.Cost, 7))
		if d.Verdict == bounds.Unstable {
			cost = "infinite"
		}
		t.add(name, designEvidence(d), cost, change)
	}
	add("the timers", r.Timers)
	if r.Given != nil {
		add("the case's schedule", *r.Given)
	}
	if r.CoilBurst != nil {
		add("--policy coil-burst", *r.CoilBurst)
	}
	if r.Tuned.Saving > 0 {
		add("tuned priorities", r.Tuned.Design)
	}
	if len(r.Schedule.Frame) > 0 {
		add("a schedule of "+count(len(r.Schedule.Frame), "slot"), r.Schedule.Design)
	}
	if best := r.Best.Cost; best.Estimate.Finite() {
		t.add("the best policy", figureEvidence(best), digits(best.Estimate, earned(best, 7)), "")
	}
	if r.Best.Bound.Finite() {
		evidence := "proved"
		if r.Estimated {
			evidence = "at the estimates"
		}
		t.add("any policy, at least", evidence, rounded(r.Best.Bound, 7, -1), "")
	}
	return t
}

func changeText(share stabcheck.Number) string {
	const manyTimes = 10
	switch {
	case share >= manyTimes:
		return digits(1+share, 3) + " times"
	case share > 0:
		return "+" + shareOf(share)
	}
	return shareOf(share)
}

func designEvidence(d stabcheck.Design) string {
	if d.Verdict != bounds.Stable {
		return strings.ToUpper(string(d.Verdict))
	}
	return figureEvidence(d.Cost)
}

func figureEvidence(f stabcheck.Figure) string {
	lowest, highest := reach(f)
	within := "±" + rounded(100*(highest-lowest)/2/f.Estimate, 2, +1) + "%"
	switch {
	case !f.Estimate.Finite():
		return "none"
	case f.Doubt != "":
		return "not to be trusted"
	case f.Source == stabcheck.FromSimulation:
		return "simulated, " + within
	case f.Evidence == stabcheck.Converged:
		return "converged"
	}
	return "about " + within
}

func prioritiesText(b *bytes.Buffer, r *stabcheck.OptimizeResult, syntax CaseSyntax) {
	if !r.Timers.Cost.Estimate.Finite() || len(r.Loops) == 1 {
		return
	}
	b.WriteByte('\n')
	if !(r.Tuned.Saving > 0) {
		say(b, "No priorities were found that save more than the noise.")
		return
	}
	saving := shareOf(r.Tuned.Saving / r.Timers.Cost.Estimate)
	if r.Tuned.Warning == "" {
		say(b, fmt.Sprintf("To save %s with priorities, %s:", saving, PriorityAction(r)))
	} else {
		say(b, fmt.Sprintf("One choice of priorities saves %s of the timers' cost, but %s. To use it all the same, %s:", saving, r.Tuned.Warning, PriorityAction(r)))
	}
	paste(b, PriorityLines(r, syntax), "priorities")
	noCureText(b, r, r.Tuned.Design, " To help one loop, raise its priority.")
}

func scheduleText(b *bytes.Buffer, r *stabcheck.OptimizeResult, syntax CaseSyntax) {
	b.WriteByte('\n')
	switch {
	case r.Schedule.ChannelsNeeded > stabcheck.Number(r.Channels):
		say(b, fmt.Sprintf("A stable fixed schedule would need at least %s channels, and the case has %d.",
			digits(r.Schedule.ChannelsNeeded, apart(r.Schedule.ChannelsNeeded, stabcheck.Number(r.Channels), 3)), r.Channels))
		return
	case len(r.Schedule.Frame) == 0:
		say(b, "No stable fixed schedule was found.")
		return
	case r.Given != nil && r.Given.Cost.Estimate == r.Schedule.Cost.Estimate:
		say(b, "No schedule was found that beats the case's own.")
		return
	case r.Schedule.Warning != "":
		say(b, "The best fixed schedule found is not advised: "+r.Schedule.Warning+". If you need one, --lines schedule prints it.")
		return
	case r.Given != nil:
		say(b, "For a better fixed schedule, put this in place of the case's:")
	default:
		say(b, "For a fixed schedule in place of the timers, add this to the case:")
	}
	paste(b, ScheduleLines(r, syntax), "schedule")
	noCureText(b, r, r.Schedule.Design, "")
}

// noCureText says if check does not pass with a design, unless the design has a warning of its own.
func noCureText(b *bytes.Buffer, r *stabcheck.OptimizeResult, d stabcheck.Design, advice string) {
	if d.Warning != "" || d.Outcome == bounds.Pass {
		return
	}
	b.WriteByte('\n')
	say(b, "With that, check still does not pass: the search looks only at the total cost, not at the requirements."+advice)
}

func paste(b *bytes.Buffer, lines, key string) {
	b.WriteByte('\n')
	if n := strings.Count(lines, "\n"); n > longestPaste {
		fmt.Fprintf(b, "  (%s, which --lines %s prints)\n", count(n, "line"), key)
		return
	}
	b.WriteString(lines)
}

func mendedLinksText(b *bytes.Buffer, r *stabcheck.OptimizeResult) {
	const mostRows = 8
	if len(r.Links) == 0 {
		return
	}
	b.WriteByte('\n')
	if first := r.Links[0]; !first.Noise.Finite() && !first.Stabilises && r.LinksUntried == 0 {
		say(b, "No one link would make the timers stable by losing half as many packets, with its bursts as they are.")
		return
	}
	t, unclear := newTable(2, "loop", "channel", "quality", "saving", "of the cost"), 0
	if !r.Links[0].Noise.Finite() {
		t = newTable(2, "loop", "channel", "quality", "is it enough?")
	}
	for _, link := range r.Links {
		row := []string{link.Loop, link.Channel, digits(link.Quality, 4)}
		switch {
		case link.Stabilises:
			row = append(row, "yes")
		case !link.Noise.Finite():
			row = append(row, "no")
		case link.Saving == 0:
			unclear++
			continue
		default:
			row = append(row, digits(link.Saving, 3), shareOf(link.Saving/r.Timers.Cost.Estimate))
		}
		t.add(row...)
	}
	var notes []string
	if more := len(t.rows) - 1 - mostRows; more > 0 {
		t.rows = t.rows[:1+mostRows]
		notes = append(notes, fmt.Sprintf("--format json has %d more.", more))
	}
	if len(t.rows) > 1 {
		say(b, "If one link lost half as many packets, under the timers:")
		b.WriteByte('\n')
		t.text(b)
	}
	if unclear > 0 {
		notes = append(notes, fmt.Sprintf("For %s, the saving from half the losses is within the noise.", count(unclear, "link")))
	}
	if r.LinksUntried > 0 {
		notes = append(notes, fmt.Sprintf("The budget left %s untried; raise --effort.", count(r.LinksUntried, "link")))
	}
	if notes != nil {
		say(b, strings.Join(notes, " "))
	}
}
