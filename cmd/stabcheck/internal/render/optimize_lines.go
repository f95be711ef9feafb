package render

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck"
)

// PriorityLines returns the lines of a case file that give its loops the tuned priorities.
func PriorityLines(r *stabcheck.OptimizeResult) string {
	var items []string
	for _, priority := range r.Tuned.Priorities {
		items = append(items, strconv.FormatFloat(priority, 'g', -1, 64))
	}
	return flowList("priorities: ", items)
}

// ScheduleLines returns those that give it the schedule, or "" if none was found.
func ScheduleLines(r *stabcheck.OptimizeResult) string {
	if len(r.Schedule.Frame) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString("schedule:\n")
	for _, row := range r.Schedule.Frame {
		var items []string
		for _, name := range row {
			items = append(items, yamlName(name))
		}
		b.WriteString(flowList("  - ", items))
	}
	return b.String()
}

var (
	bareName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.-]*$`)
	yamlWord = regexp.MustCompile(`(?i)^(null|true|false|yes|no|on|off|y|n)$`)
)

func yamlName(name string) string {
	if bareName.MatchString(name) && !yamlWord.MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

// flowList writes a YAML list in brackets after a prefix, wrapped to fit a terminal.
func flowList(prefix string, items []string) string {
	const indent = "     "
	var b strings.Builder
	line := prefix + "["
	for k, item := range items {
		switch {
		case k == 0:
		case columns(line)+columns(", "+item+",") > narrowScreen:
			b.WriteString(line + ",\n")
			line = indent
		default:
			line += ", "
		}
		line += item
	}
	return b.String() + line + "]\n"
}
