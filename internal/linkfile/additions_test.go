package linkfile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"
)

// survey makes a clean table of known links, and adds to it what people add.
type survey struct {
	*rand.Rand
	loops    []string
	channels []int
	links    [][]float64
	percent  bool
	columns  []surveyColumn
}

type surveyColumn struct {
	group, heading, unit string
	cells                []string
}

func (s *survey) pick(items ...string) string { return items[s.IntN(len(items))] }

// word invents a word. It has three syllables or more, so that no reader can know it.
func (s *survey) word() string {
	var w strings.Builder
	for range 3 + s.IntN(2) {
		w.WriteString(s.pick(strings.Split("b d f g k m n r s t v z ch st ü ж", " ")...) + s.pick("a", "e", "i", "o", "u"))
	}
	return w.String()
}

func (s *survey) cells(cell func(i int) string) (cells []string) {
	for i := range s.loops {
		cells = append(cells, cell(i))
	}
	return cells
}

func (s *survey) share(hundredths int) string {
	if s.percent {
		return fmt.Sprint(hundredths)
	}
	return fmt.Sprint(float64(hundredths) / 100)
}

func newSurvey(rng *rand.Rand) *survey {
	s := &survey{Rand: rng, loops: []string{"left", "right", "rear", "front"}[:2+rng.IntN(3)], percent: rng.IntN(4) == 0}
	s.links = make([][]float64, len(s.loops))
	s.columns = []surveyColumn{{heading: s.pick("loop", "Sensor", s.word()), cells: s.loops}}
	form, first := s.pick("ch %d", "Channel %d", "PDR ch%d", "%d", "ch_%02d"), 2+s.IntN(20)
	for j := range 1 + s.IntN(3) {
		s.channels = append(s.channels, first+2*j)
		c := surveyColumn{heading: fmt.Sprintf(form, first+2*j), cells: s.cells(func(i int) string {
			hundredths := 2 + s.IntN(80)
			s.links[i] = append(s.links[i], float64(hundredths)/100)
			return s.share(hundredths)
		})}
		if s.percent && form == "%d" || s.percent && first%2 == 0 {
			c.unit = "%"
		} else if s.percent {
			c.heading += " (%)"
		}
		s.columns = append(s.columns, c)
	}
	return s
}

// otherCells draws targets, spreads, signal strengths, identifiers, flags, distances or notes.
func (s *survey) otherCells() []string {
	order := s.Perm(len(s.loops))
	kinds := []func(i int) string{
		func(int) string { return s.share(95) },
		func(int) string { return s.share(2 + s.IntN(9)) },
		func(int) string { return fmt.Sprint(-40 - s.IntN(50)) },
		func(i int) string { return fmt.Sprint(1 + order[i]) },
		func(int) string { return fmt.Sprint(s.IntN(2)) },
		func(int) string { return "1" },
		func(int) string { return fmt.Sprintf("%.1f", 60*s.Float64()) },
		func(int) string { return fmt.Sprintf("%d%%", s.IntN(101)) },
		func(int) string { return s.word() },
		func(i int) string { return s.loops[order[i]] },
	}
	return s.cells(kinds[s.IntN(len(kinds))])
}

func (s *survey) addColumn() {
	channel := s.pick(s.columns[len(s.columns)-1].heading, fmt.Sprint("ch ", 30+s.IntN(9)), fmt.Sprint("Channel ", s.channels[0]))
	w, joint := s.word(), s.pick(" ", "_", "-", ".")
	c := surveyColumn{cells: s.otherCells(), heading: s.pick(
		w, w+" (%)", w+" "+s.word(), w+fmt.Sprint(s.IntN(30)), "PDR "+w, channel+joint+w, w+joint+channel, channel+" ("+w+")",
		channel+" "+s.pick("σ", "Δ", "±", "≥", "x", "p95", "2"), s.pick("q", "p")+fmt.Sprint(s.IntN(100)), "Average", "",
	)}
	if s.IntN(8) == 0 {
		c.heading, c.unit = fmt.Sprint("ch ", 40+s.IntN(9)), s.pick("dBm", "ms", "‰", w)
	}
	s.columns = slices.Insert(s.columns, s.IntN(len(s.columns)+1), c)
}

// addGroup puts the channels under one heading, and as many other columns under another.
func (s *survey) addGroup() {
	own, other, shift := s.pick("measured", "PDR", "", s.word()), s.word(), s.IntN(2) == 0
	var added []surveyColumn
	for k, c := range s.columns[1:] {
		s.columns[1+k].group = own
		c.group, c.cells = other, s.cells(func(int) string { return s.share(90) })
		if shift {
			c.heading = strings.Replace(c.heading, fmt.Sprint(s.channels[k]), fmt.Sprint(s.channels[k]+50), 1)
		}
		added = append(added, c)
	}
	at := len(s.columns)
	if own != "" && s.IntN(2) == 0 {
		at = 1
	}
	s.columns = slices.Insert(s.columns, at, added...)
}

func (s *survey) csv() string {
	sparse := s.IntN(2) == 0 // as a merged heading is saved
	rows := make([][]string, 3+len(s.loops))
	for j, c := range s.columns {
		if sparse && j > 0 && c.group == s.columns[j-1].group {
			c.group = ""
		}
		for i, cell := range append([]string{c.group, c.heading, c.unit}, c.cells...) {
			rows[i] = append(rows[i], cell)
		}
	}
	rows = slices.DeleteFunc(rows, func(row []string) bool { return strings.Join(row, "") == "" })
	if len(rows) == 1+len(s.loops) && s.IntN(4) == 0 {
		turned := make([][]string, len(rows[0]))
		for _, row := range rows {
			for j, cell := range row {
				turned[j] = append(turned[j], cell)
			}
		}
		rows = turned
	}
	text := s.pick("", s.word()+" "+s.word()+"\n", s.word()+"\n\n")
	for _, row := range rows {
		text += strings.Join(row, ";") + "\n"
	}
	return text
}

// pasted returns the layout that one of the choices of an ambiguity stands for.
func pasted(t *testing.T, choice string) (l Layout) {
	t.Helper()
	if err := yaml.Unmarshal([]byte("{"+choice+"}"), &l); err != nil {
		t.Fatalf("%s: %v", choice, err)
	}
	return l
}

func TestAdditionsNeverChangeTheLinks(t *testing.T) {
	const tables = 3000
	rng := rand.New(rand.NewPCG(5, 6))
	var read, offered, refused int
	for range tables {
		s := newSurvey(rng)
		routes, want := routesOf(s.loops), fmt.Sprint(s.links)
		clean := s.csv()
		if table, err := ReadTable([]byte(clean), routes, Layout{}); err != nil || values(table) != want || fmt.Sprint(table.Channels) != fmt.Sprint(s.channels) {
			t.Fatalf("the clean table\n%sgave %s on %v, %v", clean, values(table), table.Channels, err)
		}
		if s.IntN(3) == 0 {
			s.addGroup()
		} else {
			s.addColumn()
		}
		for range s.IntN(3) {
			s.addColumn()
		}
		text := s.csv()
		table, err := ReadTable([]byte(text), routes, Layout{})
		a, isAmbiguous := errors.AsType[*Ambiguity](err)
		switch {
		case err == nil && values(table) != want:
			t.Fatalf("\n%sgave %s, want %s", text, values(table), want)
		case err == nil:
			read++
		case isAmbiguous && len(a.Choices) > 0 && strings.HasPrefix(a.Choices[0], "columns"):
			offered++
			for _, choice := range a.Choices {
				if _, err := ReadTable([]byte(text), routes, pasted(t, choice)); err != nil {
					t.Fatalf("\n%swith %s: %v", text, choice, err)
				}
			}
		default:
			refused++
		}
	}
	t.Logf("%d read the same, %d refused with a line that loads, %d refused otherwise", read, offered, refused)
	if read < tables/20 || offered < tables/3 {
		t.Error("the reader refuses too much for the test to mean anything")
	}
}
