package render

import (
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
)

// section is one part of a result. The terminal, Markdown and HTML show the same sections, in the same order.
type section struct {
	title string // which a terminal leaves out
	facts []fact
	// lead comes before the tables, and notes after them.
	lead   []string
	tables []*table
	notes  []string
	// sources say what was taken from each data file.
	sources []string
	// legend explains the columns, where there is room for that.
	legend string
}

// fact is a labelled line of a summary.
type fact struct{ Label, Text string }

func (s section) isEmpty() bool {
	return len(s.facts)+len(s.lead)+len(s.tables)+len(s.notes)+len(s.sources) == 0
}

// allFacts has the sources too, for the formats that list them so.
func (s section) allFacts() []fact {
	facts := slices.Clone(s.facts)
	for _, text := range s.sources {
		facts = append(facts, fact{"Read", text})
	}
	return facts
}

// sections puts first what a reader must act on. A list of more than most rows is cut to its worst.
func sections(c Checked, most int) []section {
	r := c.Result
	gates, loops := requirementSection(r, most), []section{stabilitySection(r, most), performanceSection(r, most), rmsSection(r, most)}
	list := []section{{title: "Result", facts: verdictFacts(r)}}
	if slices.ContainsFunc(r.Requirements, func(req stabcheck.Requirement) bool { return req.Result != bounds.Pass }) {
		list = slices.Concat(list, []section{gates, baselineSection(c, most)}, loops)
	} else {
		list = slices.Concat(list, loops, []section{gates, baselineSection(c, most)})
	}
	list = append(list, section{title: "Evidence", facts: evidenceFacts(r), sources: r.Sources})
	return slices.DeleteFunc(list, section.isEmpty)
}

// worst returns how many rows to show of a list. A list that is cut is cut well, so that few are never hidden.
func worst(rows, most int) int {
	if rows <= most {
		return rows
	}
	return most * 2 / 3
}
