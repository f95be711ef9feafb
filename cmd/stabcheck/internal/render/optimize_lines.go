package render

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck"
)

// CaseSyntax is the language of a case file.
type CaseSyntax int

// Lines for a JSON case are a member with its comma, to go after the opening brace.
const (
	YAMLCase CaseSyntax = iota
	JSONCase
)

// PriorityAction says where in the case the tuned priorities go.
func PriorityAction(r *stabcheck.OptimizeResult) string {
	switch {
	case r.Given != nil && r.HasPriorities:
		return "put this in place of the case's schedule and priorities"
	case r.Given != nil:
		return "put this in place of the case's schedule"
	case r.HasPriorities:
		return "put this in place of the case's priorities"
	}
	return "add this to the case"
}

// PriorityLines returns the lines of a case file that give its loops the tuned priorities.
func PriorityLines(r *stabcheck.OptimizeResult, syntax CaseSyntax) string {
	var items []string
	for _, priority := range r.Tuned.Priorities {
		items = append(items, strconv.FormatFloat(priority, 'g', -1, 64))
	}
	if syntax == JSONCase {
		return flowList(`"priorities": `, items) + ",\n"
	}
	return flowList("priorities: ", items) + "\n"
}

// ScheduleLines returns those that give it the schedule, or "" if none was found.
func ScheduleLines(r *stabcheck.OptimizeResult, syntax CaseSyntax) string {
	if len(r.Schedule.Frame) == 0 {
		return ""
	}
	if syntax == JSONCase {
		return "\"schedule\": [\n" + strings.Join(slotLines(r, "  ", jsonName), ",\n") + "],\n"
	}
	return "schedule:\n" + strings.Join(slotLines(r, "  - ", yamlName), "\n") + "\n"
}

func slotLines(r *stabcheck.OptimizeResult, prefix string, quote func(string) string) (lines []string) {
	for _, row := range r.Schedule.Frame {
		var items []string
		for _, name := range row {
			items = append(items, quote(name))
		}
		lines = append(lines, flowList(prefix, items))
	}
	return lines
}

func jsonName(name string) string {
	quoted, _ := json.Marshal(name) // no string fails
	return string(quoted)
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

// flowList writes a list in brackets after a prefix, wrapped to fit a terminal.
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
	return b.String() + line + "]"
}
