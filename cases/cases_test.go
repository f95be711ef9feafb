package cases_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

const base = `plants:
  p:
    A: [[1.1, 1], [0, 0.5]]
    B: [[0], [1]]
    C: [[1, 0]]
    W: 2
    V: 1
    Q: 1
    R: 1
loops:
  - {name: left, plant: p}
  - {name: right, plant: p}
links:
  - [0.4]
  - [0.5]
require:
  cost: 100
`

const baseLinks = "links:\n  - [0.4]\n  - [0.5]\n"

// edited returns base with each of some texts replaced by the next.
func edited(pairs ...string) string {
	text := base
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			panic("no " + pair[0])
		}
		text = strings.Replace(text, pair[0], pair[1], 1)
	}
	return text
}

func parse(t testing.TB, text string) *model.Network {
	t.Helper()
	c, err := cases.Parse(t.Context(), "my.yaml", []byte(text), cases.Options{})
	if err != nil {
		t.Fatalf("%v in:\n%.2000s", err, text)
	}
	return c.Network
}

func TestSpellingsOfOneCase(t *testing.T) {
	want := parse(t, base)
	for _, text := range []string{
		edited("[[1.1, 1], [0, 0.5]]", `"[1.1 1; 0 0.5]"`), edited("[[1.1, 1], [0, 0.5]]", "[1.1, 1; 0 0.5]"), edited("[[1.1, 1], [0, 0.5]]", "|\n      [1.1 1\n       0 .5]"),
		edited("[[0], [1]]", "[0, 1]", "[[1, 0]]", "[1, 0]"), edited("W: 2", "W: [2, 2]"), edited("W: 2", `W: "[2; 2]"`), edited("W: 2", `W: "2e0"`),
		edited("W: 2", "W: 2\n    time: Discrete\n    sample_time: 0.1"), edited("V: 1", "V: &one 1", "Q: 1", "Q: *one"),
		edited("{name: left", "&l {name: left", "right, plant: p", "right, <<: *l"),
		edited(baseLinks, "links: [40%, '0.5']\n"), edited(baseLinks, "", "left,", "left, links: [0.4],", "right,", "right, links: 0.5,"),
		"\ufeff---\r\n" + strings.ReplaceAll(base, "\n", "\r\n") + "---\r\n", strings.ReplaceAll(base, "\n", "\r"), "# caf\xe9\n" + base,
		"\xff\xfe" + strings.Join(strings.Split(base, ""), "\x00") + "\x00",
		"{\n\t\"$schema\": \"a\\/b \\ud83e\\udd16\",\n\t\"plants\":{\"p\":{\"A\":[[1.1,1],[0,0.5]],\"B\":[[0],[1]],\"C\":[[1,0]],\"W\":2,\"V\":1,\"Q\":1,\"R\":1}},\n\t" +
			`"loops":[{"name":"left","plant":"p"},{"name":"right","plant":"p"}],"links":[[0.4],[0.5]],"require":{"cost":1E2}}`,
	} {
		got := parse(t, text)
		system := got.Loops[1].Plant.System
		system.SampleTime = 0 // one spelling gives it
		if !reflect.DeepEqual(system, want.Loops[1].Plant.System) || !reflect.DeepEqual(got.Links, want.Links) ||
			got.Loops[1].Name != "right" || *got.Require.Cost != 100 || got.Name != "my" {
			t.Errorf("another network from:\n%s", text)
		}
	}
}

func TestBadCasesNameTheirPlace(t *testing.T) {
	const lone = "plants: {p: {A: 1.1, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}\nloops: [{plant: p}]\n"
	bomb := "a0: &a0 [1, 1]\n"
	for k := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", k+1, k)
	}
	for _, c := range [][3]string{
		{base, "# nothing", ":1: the case is empty"},
		{base, "[1]", ":1: the case is a list"},
		{"W: 2", "K: 2", `did you mean "gain"`},
		{base, lone + "links: [ping.txt]", `write {log: "ping.txt"}`},
		{base, lone + "links: [0.5]\nrequire: {deadline: 50ms}", "such as {age: 200ms, probability: 1e-3}"},
		{base, bomb, "aliases expand past"},
		{base, "a: &a [*a]", ":1: the alias *a is inside"},
		{base, strings.Repeat("[", 100) + strings.Repeat("]", 100), ":1: the nesting"},
		{base, base + "---\n" + base, ":18: a second YAML document"},
		{"    V", "\tV", ":7: not valid YAML"},
		{"W: 2", "W: \x01", ":6: not valid YAML"},
		{"W: 2", "W: !include w", ":6: the tag"},
		{"[0, 0.5]]", "[0]]", ":3: plants.p.A: row 2 has 1 entries"},
		{"[0, 0.5]]", "[~, 0.5]]", ":3: plants.p.A, row 2, column 1: is empty or null"},
		{"[0, 0.5]]", "\n      [0, .nan]]", `:4: plants.p.A: row 2, column 2: ".nan" is not a finite`},
		{"[[0], [1]]", "[[0], [0]]", ":4: plants.p.B: the plant cannot be stabilised"},
		{"[[0], [1]]", "[[1]]", ":4: plants.p.B: is 1×1"},
		{"[[1, 0]]", "[[0, 1]]", ":5: plants.p.C: the plant is not detectable"},
		{"W: 2", "W: [2]", ":6: plants.p.W: is 1×1"},
		{"W: 2", "W: [1, -1]", ":6: plants.p.W: is indefinite"},
		{"W: 2", "W: [" + strings.Repeat("1, ", 400) + "1]", ":6: plants.p.W: the matrix is past the limit"},
		{"W: 2", "W: 0,1", `:6: plants.p.W: "0,1" has a comma`},
		{"W: 2", "W: {file: none.csv}", ":6: plants.p.W: cannot read none.csv"},
		{"W: 2", "w: 2", `:6: plants.p.w: unknown key; did you mean "W"?`},
		{"    W: 2\n", "", ":2: plants.p.W: is missing"},
		{"W: 2", "W: 2\n    W: 3", ":7: plants.p.W: is a duplicate of the key on line 6"},
		{"W: 2", "W: 2\n    time: continuous", "plants.p.sample_time: is missing"},
		{"W: 2", "W: 2\n    sample_time: 1", ":7: plants.p.sample_time: it is not clear"},
		{"right", "left", `:12: loops[2].name: "left" is a duplicate`},
		{"plant: p}", "plant: P}", `:11: loops[1].plant: there is no plant "P"; did you mean "p"?`},
		{"left,", "left, count: 0,", ":11: loops[1].count:"},
		{"left,", "left, count: 1.5,", ":11: loops[1].count:"},
		{"left,", "left, count: 100000,", ":12: loops[2]: takes the network past the limit"},
		{"left,", "left, count: 2,", ":13: links: has 2 rows for 3 loops"},
		{"left,", "left, links: [1],", ":11: loops[1].links: the case has links on line 13 too"},
		{"left,", "left, require: ~,", ":11: loops[1].require: is empty or null"},
		{baseLinks, "", "links: is missing"},
		{"[0.5]", "[0.5, 0.5]", ":15: links, row 2: has 2 channels"},
		{"[0.5]", "[]", ":15: links, row 2: is empty"},
		{"[0.5]", "[1.00000000000000000001]", `:15: links, row 2, column 1: "1.00000000000000000001" is outside [0, 1]`},
		{"[0.4]", "[0, 0, 0, 0,\n     0, 0, 0, 0,\n     2, 0]", `:16: links, row 1, column 9: "2" is outside`},
		{"require", "requrie", `:16: requrie: unknown key; did you mean "require"?`},
		{"require", "requirements", `did you mean "require"?`},
		{"  cost: 100\n", "", ":16: require: is empty or null"},
		{"cost: 100", "{}", ":16: require: is empty"},
		{"cost: 100", "cost:", ":17: require.cost: is empty or null"},
		{"cost: 100", "cost: .inf", ":17: require.cost:"},
		{"cost: 100", "margin: 5", ":17: require.margin: is 5"},
		{"cost: 100", "deadline: {age: 3}", ":17: require.deadline.probability: is missing"},
		{"cost: 100", "deadline: {probability: 0.1}", ":17: require.deadline.age: is missing"},
	} {
		_, err := cases.Parse(t.Context(), "my.yaml", []byte(edited(c[0], c[1])), cases.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), "my.yaml:") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.60q: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestExactNumbersAndCounts(t *testing.T) {
	net := parse(t, edited("1.1,", "1.00000000000000000001,", "[0.4]", "[100/300]"))
	got := fmt.Sprint(net.Loops[0].Plant.RationalA()[0][0], net.RationalLink(0, 0), net.RationalLink(1, 0), net.Counts)
	if want := "100000000000000000001/100000000000000000000 1/3 1/2 [[{100 300}] [{0 0}]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEqualPlantsShareADesign(t *testing.T) {
	more := "  q: *p\n  r: {<<: *p, A: [[1.10000000000000000001, 1], [0, 0.5]]}\nloops:\n  - {plant: r, count: 10000, links: [1]}"
	net := parse(t, edited("  p:", "  p: &p", "loops:", more, baseLinks, "", "plant: p}", "plant: p, links: [1]}", "plant: p}", "plant: q, count: 2, links: [1]}"))
	r, p, q := net.Loops[9999], net.Loops[10000], net.Loops[10002]
	if p.Plant.Ages != q.Plant.Ages || p.Plant.Ages == r.Plant.Ages || q.Plant.Name != "q" || r.Name != "loop10000" || q.Name != "right-2" {
		t.Errorf("got %+v, %+v and %+v", r, p, q)
	}
}

func TestLongRows(t *testing.T) {
	const row = "[1, 2, 3, 4, 5, 6, 7, 8]"
	var table strings.Builder
	for i := range 1000 {
		table.WriteString("\n  - [" + strings.Repeat("0.125, ", 749) + fmt.Sprintf("\n     %d/1000]", i))
	}
	net := parse(t, edited("left,", "left, count: 999,", baseLinks, "# "+row+"\nlinks:"+table.String()+"\n"))
	if net.Channels() != 750 || net.Links[999][748] != 0.125 || net.Links[500][749] != 0.5 || net.Validate() != nil {
		t.Errorf("%d channels, and the last row ends %v", net.Channels(), net.Links[999][748:])
	}
	// What only looks like a row stays text.
	for _, name := range []string{"'" + row + "'", "|\n  " + row, "stabcheck_row_0"} {
		if got := parse(t, "name: "+name+"\n"+base).Name; !strings.Contains(name, got) || len(got) < 15 {
			t.Errorf("the name %q became %q", name, got)
		}
	}
}

func TestFilesAreRelativeToTheCase(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	for name, text := range map[string]string{
		"my.yaml": edited("W: 2", "W: {file: w.csv}", "Q: 1", `Q: {file: w.csv}`, baseLinks, "links: q.csv\n"),
		"w.csv":   "3.0\n4.0", "q.csv": "right,0.7\nleft,0.6", "other.tsv": "0.8\n9/10",
	} {
		if err := os.WriteFile(at(name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	c := load(t, at("my.yaml"))
	if !slices.Equal(c.Files, []string{at("my.yaml"), at("w.csv"), at("q.csv")}) || c.Plants[0].W.At(1, 1) != 4 || fmt.Sprint(c.Network.Links) != "[[0.6] [0.7]]" {
		t.Errorf("files %v, links %v", c.Files, c.Network.Links)
	}
	c, err := cases.Load(t.Context(), "-", cases.Options{Stdin: strings.NewReader(base), Links: at("other.tsv")})
	if err != nil || fmt.Sprint(c.Network.Links, c.Network.Counts) != "[[0.8] [0.9]] [[{0 0}] [{9 10}]]" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestGrenobleTrace(t *testing.T) {
	for _, file := range []string{"grenoble-dst0.k7", "grenoble.k7.gz"} {
		text := edited("left,", "a, sender: 7, plant: p}\n  - {sender: 20, plant: p}\n  - {sender: 42,", "right,", "d, sender: 49,",
			baseLinks, fmt.Sprintf("links: {file: %q, receiver: 0, channels: [15, 26]}\n", testnet.Outside(t, "links", file)))
		c, err := cases.Parse(t.Context(), "my.yaml", []byte(text), cases.Options{})
		if err != nil {
			t.Fatal(err)
		}
		// Summed with awk, over 19 windows of 100 packets.
		if got, want := fmt.Sprint(c.Network.Counts), "[[{1900 1900} {1900 1900}] [{1487 1900} {440 1900}] [{1900 1900} {1899 1900}] [{191 1900} {0 1900}]]"; got != want {
			t.Errorf("%s: got %s, want %s", file, got, want)
		}
		if all := strings.Join(c.Warnings, "\n"); !strings.Contains(all, "counted as losses") || !strings.Contains(all, "26/100 in its worst window, at 2018-01-12T05:49:19") {
			t.Errorf("%s: warnings:\n%s", file, all)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := cases.Load(ctx, "two-robots", cases.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(base)
	f.Add(edited("W: 2", "W: &w \"[2 2]\"\n    time: continuous\n    sample_time: 0.1", "Q: 1", "<<: {Q: *w}", baseLinks, "links: [&r [0, 1, 0.5, 1/2, 5%, 0,\n 0, 1], *r]\n"))
	f.Add(edited(baseLinks, "links: [[{quality: 0.9, burst: 3}, {gemodel: 1% 30%}, 0.5], [{fading: f, delivery: [1, 0]}, {transition: [[0, 1], [1, 0]], delivery: [1, 0.5]}, 1]]\n"+
		"fading: {f: [[0.9, 0.1], [0.5, 0.5]]}\nbursts: 2\nschedule: [[left, idle, right]]\nslot: 10ms\npriorities: [2, 1]\n"))
	f.Add(edited("W: 2", "W: 2\n    G: [0, 1]\n    gain: [[1, 1]]", "name: left", "name: left, delay: 2, require: {rms: {x1: 3}}"))
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file") || strings.Contains(text, "/dev") {
			t.Skip("only the text is fuzzed")
		}
		c, err := cases.Parse(t.Context(), "none/my.yaml", []byte(text), cases.Options{})
		if err != nil {
			return
		}
		if err := c.Network.Validate(); err != nil {
			t.Fatal(err)
		}
		// A text that has the marker is parsed without the shortcut for long rows.
		if !strings.HasPrefix(text, "plants") || strings.Contains(text, "\x1a") {
			return
		}
		if whole := parse(t, "# stabcheck_row_\n"+text); !reflect.DeepEqual(whole.Links, c.Network.Links) {
			t.Fatalf("links %v, but %v when parsed whole", c.Network.Links, whole.Links)
		}
	})
}
