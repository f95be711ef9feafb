package render

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// caseFile writes net as a case that needs no other file, and reads back to the same network.
func caseFile(net *model.Network) string {
	var b strings.Builder
	fmt.Fprintf(&b, "name: %s\nplants:\n", strconv.Quote(net.Name))
	var plants []*model.Plant
	for _, loop := range net.Loops {
		if p := loop.Plant; !slices.Contains(plants, p) {
			plants = append(plants, p)
			writePlant(&b, p)
		}
	}
	b.WriteString("loops:\n")
	for _, loop := range net.Loops {
		fmt.Fprintf(&b, "  - {name: %s, plant: %s", strconv.Quote(loop.Name), strconv.Quote(loop.Plant.Name))
		if text := requireText(loop.Require); text != "" {
			b.WriteString(", require: " + text)
		}
		b.WriteString("}\n")
	}
	b.WriteString("links:\n")
	for i := range net.Loops {
		cells := make([]string, net.Channels())
		for j := range cells {
			cells[j] = linkText(net.Link(i, j))
		}
		fmt.Fprintf(&b, "  - [%s]\n", strings.Join(cells, ", "))
	}
	if net.ChannelNames != nil {
		var names []string
		for _, name := range net.ChannelNames {
			names = append(names, strconv.Quote(name))
		}
		fmt.Fprintf(&b, "channels: [%s]\n", strings.Join(names, ", "))
	}
	if text := requireText(net.Require); text != "" {
		fmt.Fprintf(&b, "require: %s\n", text)
	}
	return b.String()
}

// linkText writes a link as a case file would, with its counts or with every digit.
func linkText(link model.Link) string {
	if c, measured := link.Count(); measured {
		return fmt.Sprintf("%d/%d", c.Delivered, c.Sent)
	}
	if exact, long := link.ExactQuality(); long {
		return exactText(exact)
	}
	return strconv.FormatFloat(link.Quality(), 'g', -1, 64)
}

func writePlant(b *strings.Builder, p *model.Plant) {
	fmt.Fprintf(b, "  %s:\n", strconv.Quote(p.Name))
	matrices := []*mat.Dense{p.A, p.B, p.C, p.W, p.V, p.Q, p.R}
	if c := p.Continuous; c != nil {
		fmt.Fprintf(b, "    time: continuous\n    sample_time: %v\n", c.SampleTime)
		matrices[0], matrices[1] = c.A, c.B
	}
	for k, m := range matrices {
		var exact model.Exact
		if k == 0 {
			exact = p.ExactA // only A keeps more digits than a float64
		}
		var rows []string
		for i := range m.RawMatrix().Rows {
			rows = append(rows, "["+strings.Join(exactRow(m.RawRowView(i), exact, i), ", ")+"]")
		}
		fmt.Fprintf(b, "    %c: [%s]\n", "ABCWVQR"[k], strings.Join(rows, ", "))
	}
	writeNames(b, "states", p.StateNames)
	writeNames(b, "inputs", p.InputNames)
}

func writeNames(b *strings.Builder, key string, names []string) {
	var quoted []string
	for _, name := range names {
		quoted = append(quoted, strconv.Quote(name))
	}
	if quoted != nil {
		fmt.Fprintf(b, "    %s: [%s]\n", key, strings.Join(quoted, ", "))
	}
}

func exactRow(row []float64, exact model.Exact, i int) []string {
	cells := make([]string, len(row))
	for j, v := range row {
		cells[j] = strconv.FormatFloat(v, 'g', -1, 64)
		if long := exactText(exact[[2]int{i, j}]); long != "" {
			cells[j] = long
		}
	}
	return cells
}

func exactText(r *big.Rat) string {
	if r == nil {
		return ""
	}
	if places, finite := r.FloatPrec(); finite {
		return r.FloatString(places)
	}
	return r.String()
}

func requireText(r model.Requirements) string {
	var parts []string
	if r.Margin != nil {
		parts = append(parts, fmt.Sprint("margin: ", *r.Margin))
	}
	if r.Cost != nil {
		parts = append(parts, fmt.Sprint("cost: ", *r.Cost))
	}
	if d := r.Deadline; d != nil {
		parts = append(parts, fmt.Sprintf("deadline: {age: %d, probability: %v}", d.Age, d.Probability))
	}
	if parts == nil {
		return ""
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
