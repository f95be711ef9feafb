package datafile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
)

// readCSV splits text at the separator that it declares, or else at the one
// that yields the most numbers. Where every row of numbers is like "0,5", paired
// says whether those are two whole numbers or one with a decimal comma.
func readCSV(text string, paired func([][]Cell) (bool, error)) (g Grid, err error) {
	lines := strings.SplitN(text, "\n", MaxCells+1)
	if len(lines) > MaxCells {
		return g, ErrCells
	}
	for k, line := range lines {
		lines[k] = strings.TrimRight(line, " ")
	}
	if rest, ok := strings.CutPrefix(strings.ToLower(strings.Trim(lines[0], `"`)), "sep="); ok && rest != "" && strings.ContainsRune(",;\t|", rune(rest[0])) {
		lines[0] = ""
		return split(strings.Join(lines, "\n"), rune(rest[0]))
	}
	text = strings.Join(lines, "\n")
	if g, err = split(text, separator(text)); err != nil || g.Separator != ',' || !wholePairs(g.Rows) {
		return g, err
	}
	if two, err := paired(g.Rows); two || err != nil {
		return g, err
	}
	return split(text, ';')
}

func separator(text string) rune {
	sample := text[:min(len(text), 1<<16)]
	best, most := ',', 0
	for _, sep := range ",;\t| " {
		g, _ := split(sample, sep)
		score, lastRow := 0, 0
		for _, row := range g.Rows {
			commas := sep != ' ' && Filled(row) > 1
			numbers := CountCells(row, func(c Cell) bool {
				if !c.Numeric() || !commas && strings.Contains(c.Text, ",") {
					return false
				}
				score += len(c.Text)
				return true
			})
			if numbers > 0 {
				lastRow = Filled(row)
			}
		}
		// Spaces also split a heading such as "Channel 1", so the data must have them too.
		if score > most && (sep != ' ' || lastRow > 1 && !strings.ContainsAny(lastLine(sample), ",;\t")) {
			best, most = sep, score
		}
	}
	// A table of names alone, such as a schedule, has no numbers to go by.
	first := strings.IndexAny(sample, ",;\t")
	if most == 0 && first >= 0 {
		return rune(sample[first])
	}
	return best
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}

func split(text string, sep rune) (Grid, error) {
	g := Grid{Separator: sep}
	separators := strings.Count(text, string(sep))
	if sep == ' ' { // a run of spaces is one separator
		separators = 0
		for range strings.FieldsSeq(text) {
			separators++
		}
	}
	if separators > MaxCells {
		return g, ErrCells
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace, r.ReuseRecord = sep, -1, true, sep != '\t', true
	for cells := 0; cells <= MaxCells; {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			err = g.square()
			return g, err
		} else if err != nil {
			return g, err
		}
		line, _ := r.FieldPos(0)
		row := make([]Cell, len(record))
		for j, text := range record {
			row[j] = Cell{Tidy(text), int32(line), int32(j + 1)}
		}
		if g.EmptyRecord == 0 && Filled(row) == 0 {
			g.EmptyRecord = line
		}
		g.Rows, cells = append(g.Rows, row), cells+len(row)
	}
	return Grid{}, ErrCells
}

// wholePairs reports whether the commas of a table could all be decimal commas.
func wholePairs(rows [][]Cell) bool {
	pairs := 0
	for _, row := range rows {
		if len(row) != 2 {
			return false
		}
		switch {
		case !slices.ContainsFunc(row, Cell.Numeric):
			if pairs == 0 && row[1].Text != "" && !strings.Contains(row[1].Text, " ") {
				return false // a header of two columns
			}
		case !row[0].Numeric() || strings.ContainsAny(row[0].Text+row[1].Text, "./,") || strings.ContainsAny(row[0].Text, "%eE"):
			return false
		case row[1].Text != "":
			if !row[1].Numeric() || row[1].Text[0] < '0' {
				return false
			}
			pairs++
		}
	}
	return pairs > 0
}
