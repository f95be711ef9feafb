package render

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	File string `xml:"file,attr,omitempty"`
	junitCounts
	Cases    []junitCase `xml:"testcase"`
	Sources  string      `xml:"system-out,omitempty"`
	Warnings string      `xml:"system-err,omitempty"`

	testNames uniqueNames
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr,omitempty"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
	Text    string `xml:",chardata"`
}

// CheckJUnit writes a suite for each case, with a test for its stability and one for
// each requirement. What is undecided is an error and not a skip, which would show as green.
func CheckJUnit(w io.Writer, cases []Checked) error {
	report := junitReport{Name: "stabcheck"}
	suiteNames := uniqueNames{}
	for _, c := range cases {
		suite := junitSuite{Name: suiteNames.take(c.title()), File: plain.Line(c.File), testNames: uniqueNames{}}
		if c.Result != nil {
			suite.addResult(c.Result)
		}
		if c.Err != nil {
			suite.add("case", bounds.Inconclusive, "error", c.Err.Error())
		}
		report.Tests += suite.Tests
		report.Failures += suite.Failures
		report.Errors += suite.Errors
		report.Suites = append(report.Suites, suite)
	}
	out, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, out)
	}
	return err
}

// uniqueNames is the set of names in use. Of tests with the same names, a CI server may show only one, and hide a failure.
type uniqueNames map[string]bool

// take returns name, with a number after it if it is in use.
func (used uniqueNames) take(name string) string {
	name = plain.Line(name)
	unique := name
	for n := 2; used[unique]; n++ {
		unique = fmt.Sprintf("%s #%d", name, n)
	}
	used[unique] = true
	return unique
}

func stabilityOutcome(v bounds.Verdict) bounds.Outcome {
	switch v {
	case bounds.Stable:
		return bounds.Pass
	case bounds.Unstable:
		return bounds.Fail
	}
	return bounds.Inconclusive
}

func (s *junitSuite) addResult(r *stabcheck.Result) {
	s.add("stability", stabilityOutcome(r.Verdict), string(r.Verdict), strings.Join(append([]string{proofText(r) + "."}, causes(r, mostCauses)...), " "))
	for _, req := range r.Requirements {
		limit, value := limitAndValue(req)
		text := fmt.Sprintf("value %s, limit %s, evidence: %s", value, limit, req.Evidence)
		if req.Reason != "" {
			text += "; " + req.Reason
		}
		s.add(subject(req)+" "+limit, req.Result, string(req.Result), text)
	}
	if r.Contradiction {
		s.add("cross-check", bounds.Inconclusive, "contradiction", strings.Join(r.Warnings, "; "))
	} else if r.CrossCheck != nil {
		s.add("cross-check", bounds.Pass, "", "the simulator agrees with the chain")
	}
	s.Sources = plain.Lines(strings.Join(r.Sources, "\n"))
	s.Warnings = plain.Lines(strings.Join(r.Warnings, "\n"))
}

func (s *junitSuite) add(name string, outcome bounds.Outcome, kind, text string) {
	test := junitCase{Name: s.testNames.take(name), Class: s.Name, File: s.File}
	problem := &junitProblem{plain.Line(text), kind, plain.Lines(text)}
	s.Tests++
	switch outcome {
	case bounds.Pass:
		test.Output = problem.Text
	case bounds.Fail:
		test.Failure = problem
		s.Failures++
	default:
		test.Error = problem
		s.Errors++
	}
	s.Cases = append(s.Cases, test)
}
