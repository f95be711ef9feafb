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
	junitCounts
	Cases    []junitCase `xml:"testcase"`
	Warnings string      `xml:"system-err,omitempty"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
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
	for _, c := range cases {
		suite := junitSuite{Name: plain.Line(c.name())}
		if c.Result == nil {
			suite.add("case", bounds.Inconclusive, "error", c.Err.Error())
		} else {
			suite.addResult(c.Result)
		}
		report.Tests, report.Failures, report.Errors = report.Tests+suite.Tests, report.Failures+suite.Failures, report.Errors+suite.Errors
		report.Suites = append(report.Suites, suite)
	}
	out, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, out)
	}
	return err
}

func (s *junitSuite) addResult(r *stabcheck.Result) {
	outcome := map[bounds.Verdict]bounds.Outcome{bounds.Stable: bounds.Pass, bounds.Unstable: bounds.Fail, bounds.Undecided: bounds.Inconclusive}[r.Verdict]
	s.add("stability", outcome, string(r.Verdict), strings.Join(append([]string{proofText(r) + "."}, causes(r, 10)...), " "))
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
	s.Warnings = plain.Lines(strings.Join(r.Warnings, "\n"))
}

func (s *junitSuite) add(name string, outcome bounds.Outcome, kind, text string) {
	test := junitCase{Name: plain.Line(name), Class: s.Name}
	problem := &junitProblem{plain.Line(text), kind, plain.Lines(text)}
	switch s.Tests++; outcome {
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
