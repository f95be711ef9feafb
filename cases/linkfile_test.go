package cases_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
)

const tables = "testdata/tables/"

// loadTable reads the plants of base.yaml with other loops and links.
func loadTable(t *testing.T, rest string, opts cases.Options) (*cases.Case, error) {
	t.Helper()
	text, err := os.ReadFile(tables + "base.yaml")
	if err != nil {
		t.Fatal(err)
	}
	cutAt := "links:"
	if strings.HasPrefix(rest, "loops:") {
		cutAt = "loops:"
	}
	start, _, _ := strings.Cut(string(text), cutAt)
	return cases.Parse(t.Context(), tables+"my.yaml", []byte(start+rest), opts)
}

func TestTablesThatAreRead(t *testing.T) {
	const one = "loops: [{plant: p, sender: 1}]\n"
	for rest, want := range map[string]string{
		"links: merged-percent.xlsx":                                                              "[[0.2 0.95] [0.7 0.65]] [] []",
		"links: literal-percent.xlsx":                                                             "[[0.2 0.95] [0.7 0.65]] [] []",
		"links: merged-percent-low.xlsx":                                                          "[[0.2 0.01] [0.7 0]] [] []",
		one + "links: one-loop-by-frequency.csv":                                                  "[[0.824 0.185 0.91]] [11 12 13] []",
		one + "links: {file: k7-header-count.k7, receiver: 2}":                                    "[[0.98 0.68]] [11 12] [[{196 200} {136 200}]]",
		one + "links: {file: k7-channels-column.k7, receiver: 2}":                                 "[[0.98 0.68]] [11 12] [[{196 200} {136 200}]]",
		"loops: [{plant: p, sender: 49}]\nlinks: {file: no-counts.k7, receiver: 0, packets: 100}": "[[0 0.97]] [15 26] [[{0 100} {97 100}]]",
		"loops: [{plant: p, sender: 4}]\nlinks: {file: edge-list.txt, sender: 1, quality: 3}":     "[[0.185]] [] []",
		"links: [[0.4, 0.5], [0.6, 1]]\nchannels: [11, wifi]":                                     "[[0.4 0.5] [0.6 1]] [11 wifi] []",
	} {
		c, err := loadTable(t, rest, cases.Options{})
		if err != nil {
			t.Errorf("%s: %v", rest, err)
		} else if got := fmt.Sprint(c.Network.Links, c.Network.ChannelNames, c.Network.Counts); got != want {
			t.Errorf("%s: got %s, want %s", rest, got, want)
		}
	}
}

func TestASiteSurveyLoadsAsItIs(t *testing.T) {
	c := load(t, tables+"survey.yaml")
	const source = tables + `survey.xlsx: the links of 30 loops on channels 11, 15, 20, 26, from sheet "PDR survey", titled "Site survey hall B, 2026-11-02", under "Ch 11", "Ch 15", "Ch 20", "Ch 26"; ` +
		`left out: "Location" (no numbers), "Distance (m)" (out of range), "Avg" (a summary)`
	if got := fmt.Sprint(c.Network.Links[29]); got != "[0.779 0.897 0.747 0.917]" || len(c.Sources) != 1 || c.Sources[0] != source {
		t.Errorf("got %s from %q", got, c.Sources)
	}
}

func TestTheOfferedLineWorksWhereTheFileWasNamed(t *testing.T) {
	const numbered = "loops: [{name: 2, plant: p}, {name: 3, plant: p}, {name: 4, plant: p}]\n"
	for _, c := range [][3]string{
		{"", "target.csv", "[[0.2] [0.7]]"},
		{"", "two-row-header.csv", "[[0.2 0.25] [0.7 0.65]]"},
		{"", "merged-target.xlsx", "[[0.2 0.25] [0.7 0.65]]"},
		{"", "hidden-column.xlsx", "[[0.2] [0.7]]"},
		{numbered, "edge-list.txt", "[[0.346] [0.753] [0.185]]"},
	} {
		loops, file, want := c[0], c[1], c[2]
		offer := func(links string, opts cases.Options) string {
			_, err := loadTable(t, loops+links, opts)
			_, line, found := strings.Cut(fmt.Sprint(err), "\n  ")
			if !found {
				t.Fatalf("%s: got %v, want a line to paste", file, err)
			}
			return line
		}
		check := func(links string, opts cases.Options) {
			if c, err := loadTable(t, loops+links, opts); err != nil || fmt.Sprint(c.Network.Links) != want {
				t.Errorf("%s %+v: got %+v, %v, want %s", links, opts, c, err, want)
			}
		}
		check(offer("links: "+file, cases.Options{}), cases.Options{})
		block := "links:\n  file: " + file
		check(block+"\n  "+offer(block, cases.Options{}), cases.Options{})
		flags := cases.Options{Links: tables + file}
		flags.LinksWith = strings.Trim(strings.TrimPrefix(offer("", flags), "--links-with "), "'")
		check("", flags)
	}
}

func TestKeysThatDoNotFitTheFile(t *testing.T) {
	for rest, want := range map[string]string{
		"links: {file: no-counts.k7, columns: [15]}":        "links.columns: is for a table",
		"links: {file: merged-percent.xlsx, channels: [1]}": "pick channels with columns",
		"links: {file: target.csv, quality: a, sent: b}":    "and so does quality",
		"links: {file: target.csv, packets: 3}":             "is for a K7 trace",
		"links: [0.4, 0.5]\nchannels: [11, 15]":             "2 names for 1 channels",
		"links: [[0.4, 0.5], [0.6, 1]]\nchannels: [ab, AB]": "twice",
	} {
		if _, err := loadTable(t, rest, cases.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rest, err, want)
		}
	}
	if _, err := loadTable(t, "links: [0.4, 0.5]", cases.Options{LinksWith: "columns: [1]"}); err == nil {
		t.Error("keys for a file were accepted without one")
	}
}

func TestYAML12(t *testing.T) {
	if c := load(t, tables+"yaml12.yaml"); len(c.Network.Loops) != 2 {
		t.Errorf("got %+v", c.Network)
	}
}
