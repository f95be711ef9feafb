package render

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/stabcheck/stabcheck"
)

const (
	// rejection is the p-value below which a log is said to reject independent losses.
	rejection = 0.01
	// narrowScreen is the columns of a terminal as it opens.
	narrowScreen = 80
)

// Links writes the links of a case as text or JSON.
func Links(w io.Writer, format string, r *stabcheck.LinksResult) error {
	if format == "json" {
		return JSON(w, r)
	}
	var b bytes.Buffer
	shown := slices.DeleteFunc(slices.Clone(r.Links), func(l stabcheck.LinkResult) bool { return l.Kind == "none" })
	paragraph(&b, "", fmt.Sprintf("%s: %s", r.Name, count(len(shown), "link")))
	all := len(shown)
	shown = shown[:min(all, screenRows)]
	b.WriteByte('\n')
	linkTable(shown, r.Confidence.Finite()).text(&b)
	if all > len(shown) {
		paragraph(&b, "", fmt.Sprintf("These are the first %d; --format json has them all.", len(shown)))
	}
	if r.Confidence.Finite() {
		paragraph(&b, "", fmt.Sprintf("The bounds are on the persistence, at %s confidence over all the links.", percent(r.Confidence)))
		b.WriteByte('\n')
		packetTable(shown).text(&b)
	}
	for _, note := range logNotes(shown) {
		paragraph(&b, "", note)
	}
	narrowList(&b, "read ", r.Sources)
	narrowList(&b, "warning: ", r.Warnings)
	_, err := w.Write(b.Bytes())
	return err
}

// narrowList writes each text in full, after a label.
func narrowList(b *bytes.Buffer, label string, texts []string) {
	if len(texts) > 0 {
		b.WriteByte('\n')
	}
	for _, text := range texts {
		paragraph(b, label, text)
	}
}

func linkTable(links []stabcheck.LinkResult, measured bool) *table {
	header := []string{"loop", "channel", "kind", "quality", "mean burst", "persistence"}
	if measured {
		header = append(header, "bounds")
	}
	t := newTable(3, header...)
	for _, l := range links {
		interval := missing
		if l.PersistenceHigh.Finite() {
			interval = rounded(l.PersistenceLow, 3, -1) + "–" + rounded(l.PersistenceHigh, 3, +1)
		}
		row := []string{l.Loop, l.Channel, l.Kind, digits(l.Quality, apart(l.Quality, 1, 4)), digits(l.MeanBurst, 3), digits(l.Persistence, apart(l.Persistence, 1, 3)), interval}
		t.add(row[:len(header)]...)
	}
	return t
}

// packetTable has a row for each measured link. The columns of logs are left out if there is none.
func packetTable(links []stabcheck.LinkResult) *table {
	header := []string{"loop", "channel", "delivered"}
	if slices.ContainsFunc(links, func(l stabcheck.LinkResult) bool { return l.LogFacts != nil }) {
		header = append(header, "bursts", "longest", "memory", "independence")
	}
	t := newTable(2, header...)
	for _, l := range links {
		if l.Packets == nil {
			continue
		}
		row := []string{l.Loop, l.Channel, fmt.Sprintf("%d/%d", l.Delivered, l.Sent), missing, missing, missing, missing}
		if l.LogFacts != nil {
			row = append(row[:3], logCells(l.LogFacts)...)
		}
		t.add(row[:len(header)]...)
	}
	return t
}

func logCells(log *stabcheck.LogFacts) []string {
	memory, independence := missing, "possible"
	if log.Memory > 0 {
		memory = strconv.FormatInt(log.Memory, 10)
	}
	if log.Independence < rejection || log.Rhythm > 0 {
		independence = "rejected"
	}
	return []string{strconv.FormatInt(log.Bursts, 10), strconv.FormatInt(log.LongestBurst, 10), memory, independence}
}

func logNotes(links []stabcheck.LinkResult) (notes []string) {
	for _, l := range links {
		if l.LogFacts == nil {
			continue
		}
		if notes == nil {
			notes = []string{"A log's upper bound assumes that a further loss grows no likelier after as many losses in a row as its memory, and misses a slow kind of burst that is rare enough. A log with too few bursts shows none."}
		}
		if l.Rhythm > 0 {
			notes = append(notes, fmt.Sprintf("The losses of loop %s on channel %s recur every %d packets.", l.Loop, l.Channel, l.Rhythm))
		}
	}
	return notes
}
