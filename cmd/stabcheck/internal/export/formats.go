package export

import (
	"encoding/csv"
	"fmt"

	"github.com/stabcheck/stabcheck/cmd/stabcheck/internal/plain"
)

func (w *writer) matrixMarket() {
	fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%% Entry (i, j) is the chance of a move from state i - 1 to state j - 1.\n%d %[1]d %d\n", len(w.costs), len(w.p.Data))
	w.triples(1)
}

func (w *writer) stateTable() {
	header := []string{"state"}
	for _, loop := range w.net.Loops {
		header = append(header, "age_"+plain.Line(loop.Name)) // the prefix also keeps a name from being a formula
	}
	for _, l := range w.hidden {
		header = append(header, "link_"+plain.Line(w.net.Loops[l.loop].Name)+"_"+plain.Line(w.net.ChannelName(l.channel)))
	}
	_ = csv.NewWriter(w).WriteAll([][]string{append(header, "cost", "probability")})
	for state := range w.states {
		w.int(state, ",")
		w.valuesOf(state, ",")
		w.float(w.costs[state], ",")
		w.float(w.sol.Pi[state], "\n")
	}
}

// PRISM's explicit files.

func (w *writer) transitions() {
	fmt.Fprintln(w, len(w.costs), len(w.p.Data))
	w.triples(0)
}

func (w *writer) valuations() {
	w.WriteString("(a1")
	for i := range len(w.ages) - 1 {
		fmt.Fprintf(w, ",a%d", i+2)
	}
	for _, l := range w.hidden {
		fmt.Fprintf(w, ",h%d_%d", l.loop+1, l.channel+1)
	}
	w.WriteString(")\n")
	for state := range w.states {
		w.int(state, ":(")
		w.valuesOf(state, ")\n")
	}
}

func (w *writer) labels() { w.WriteString("0=\"init\" 1=\"deadlock\"\n0: 0\n") }

func (w *writer) rewards() {
	entries := 0
	for _, cost := range w.costs {
		if cost != 0 {
			entries++
		}
	}
	fmt.Fprintln(w, len(w.costs), entries)
	for state := range w.states {
		if cost := w.costs[state]; cost != 0 {
			w.int(state, " ")
			w.float(cost, "\n")
		}
	}
}

// drn is Storm's direct encoding.
func (w *writer) drn() {
	fmt.Fprintf(w, "@type: DTMC\n@parameters\n\n@reward_models\ncost\n@nr_states\n%d\n@nr_choices\n%[1]d\n@model\n", len(w.costs))
	for state := range w.states {
		w.WriteString("state ")
		w.int(state, " [")
		w.float(w.costs[state], "]")
		if state == 0 {
			w.WriteString(" init")
		}
		w.WriteString("\n\taction 0 [0]\n")
		for k := w.p.Indptr[state]; k < w.p.Indptr[state+1]; k++ {
			w.WriteString("\t\t")
			w.int(w.p.Ind[k], " : ")
			w.float(w.p.Data[k], "\n")
		}
	}
}
