package render

import (
	"bytes"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/model"
)

// hostileCase has names that each format would act on, and every kind of entry that a report must keep.
const hostileCase = `
name: "<script>alert(1)</script> \e[2J"
plants:
  "p|<b>": {A: [[2.0000000000000000000001, 0], [0, 1/3]], B: [[1], [1]], C: [[1, 1]], W: 1, V: 1, Q: 1, R: 1}
  flow: {time: continuous, sample_time: 0.1, A: [[1]], B: [[1]], C: [[1]], W: 1, V: 1, Q: 1, R: 2}
loops:
  - {name: "]]></text><img src=x>|[a](b)", plant: "p|<b>", require: {cost: 1}}
  - {name: "=1+1 @all", plant: flow}
links: [[0.90000000000000000000001], [412/500]]
require: {margin: 0.01, deadline: {age: 20, probability: 1e-3}}
`

func checked(t *testing.T, text string, opts stabcheck.Options) (*model.Network, *stabcheck.Result) {
	t.Helper()
	c, err := cases.Parse(t.Context(), "case.yaml", []byte(text), cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	res, err := stabcheck.Check(t.Context(), c.Network, opts)
	if err != nil {
		t.Fatal(err)
	}
	return c.Network, res
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestNamesStayText(t *testing.T) {
	net, res := checked(t, hostileCase, stabcheck.Options{})
	list := []Checked{{Operand: "a", Result: res}, {Operand: "<b>\x1b", Err: errors.New("<b>\x1b is bad")}}
	markup := []string{"\x1b", "<script", "<img", "<b>"}
	for format, c := range map[string]struct {
		write  func(io.Writer) error
		banned []string
	}{
		"text":     {func(w io.Writer) error { return CheckText(w, list) }, markup[:1]},
		"markdown": {func(w io.Writer) error { return CheckMarkdown(w, list) }, append([]string{"[a](b)", "@all", ";|"}, markup...)},
		"junit":    {func(w io.Writer) error { return CheckJUnit(w, list) }, markup},
		"html":     {func(w io.Writer) error { return Report(w, Checked{Network: net, Result: res}, "") }, markup},
	} {
		out := written(t, c.write)
		for _, text := range c.banned {
			if strings.Contains(out, text) {
				t.Errorf("%s holds %q", format, text)
			}
		}
		if !strings.Contains(out, "alert(1)") {
			t.Errorf("%s has lost the name", format)
		}
	}

	// Stability, two margins, two deadlines and the cross-check pass; the cost fails; the second case is an error.
	var report junitReport
	err := xml.Unmarshal([]byte(written(t, func(w io.Writer) error { return CheckJUnit(w, list) })), &report)
	if want := (junitCounts{Tests: 8, Failures: 1, Errors: 1}); err != nil || report.junitCounts != want {
		t.Errorf("JUnit counts %+v, want %+v: %v", report.junitCounts, want, err)
	}
}

func TestReportHoldsItsCase(t *testing.T) {
	opts := stabcheck.Options{NoSim: true}
	net, res := checked(t, hostileCase, opts)
	page := written(t, func(w io.Writer) error { return Report(w, Checked{Network: net, Result: res}, "") })
	again, repeat := checked(t, html.UnescapeString(regexp.MustCompile(`(?s)<pre id="case">(.*)</pre>`).FindStringSubmatch(page)[1]), opts)
	asJSON := func(r *stabcheck.Result) string { return written(t, func(w io.Writer) error { return JSON(w, r) }) }
	if asJSON(res) != asJSON(repeat) || !reflect.DeepEqual(net.Counts, again.Counts) {
		t.Error("the case in the report gives another result")
	}
	if err := res.Certificate.Matches(again); err != nil {
		t.Errorf("the case in the report has lost digits: %v", err)
	}
}

func TestRoundingNeverMisleads(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{rounded(0.24912456, 6, +1), "0.249125"},
		{rounded(0.2491241, 6, +1), "0.249125"},
		{rounded(0.24912456, 6, -1), "0.249124"},
		{rounded(0.75, 6, +1), "0.75"},
		{rounded(29139.7, 4, -1), "29139"},
		{rounded(2.2249e10, 3, +1), "2.23e+10"},
		{digits(0.999999996, apart(0.999999996, 1, 4)), "0.999999996"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}
