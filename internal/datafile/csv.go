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
func readCSV(text string, paired func([][]cell) (bool, error)) (g grid, err error) {
	lines := strings.SplitN(text, "\n", maxCells+1)
	if len(lines) > maxCells {
		return g, errCells
	}
	for k, line := range lines {
		lines[k] = strings.TrimRight(line, " ")
	}
	if rest, ok := strings.CutPrefix(strings.ToLower(strings.Trim(lines[0], `"`)), "sep="); ok && rest != "" && strings.ContainsRune(",;\t|", rune(rest[0])) {
		lines[0] = ""
		return split(strings.Join(lines, "\n"), rune(rest[0]))
	}
	text = strings.Join(lines, "\n")
	if g, err = split(text, separator(text)); err != nil || g.separator != ',' || !wholePairs(g.rows) {
		return g, err
	}
	if two, err := paired(g.rows); two || err != nil {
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
		for _, row := range g.rows {
			commas := sep != ' ' && filled(row) > 1
			numbers := countCells(row, func(c cell) bool {
				if !c.numeric() || !commas && strings.Contains(c.text, ",") {
					return false
				}
				score += len(c.text)
				return true
			})
			if numbers > 0 {
				lastRow = filled(row)
			}
		}
		// Spaces also split a heading such as "Channel 1", so the data must have them too.
		if score > most && (sep != ' ' || lastRow > 1 && !strings.ContainsAny(lastLine(sample), ",;\t")) {
			best, most = sep, score
		}
	}
	return best
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}

func split(text string, sep rune) (grid, error) {
	g := grid{separator: sep}
	separators := strings.Count(text, string(sep))
	if sep == ' ' { // a run of spaces is one separator
		separators = 0
		for range strings.FieldsSeq(text) {
			separators++
		}
	}
	if separators > maxCells {
		return g, errCells
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace, r.ReuseRecord = sep, -1, true, sep != '\t', true
	for cells := 0; cells <= maxCells; {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			err = g.square()
			return g, err
		} else if err != nil {
			return g, err
		}
		line, _ := r.FieldPos(0)
		row := make([]cell, len(record))
		for j, text := range record {
			row[j] = cell{tidy(text), int32(line), int32(j + 1)}
		}
		g.rows, cells = append(g.rows, row), cells+len(row)
	}
	return grid{}, errCells
}

// wholePairs reports whether the commas of a table could all be decimal commas.
func wholePairs(rows [][]cell) bool {
	pairs := 0
	for _, row := range rows {
		if len(row) != 2 {
			return false
		}
		switch {
		case !slices.ContainsFunc(row, cell.numeric):
			if pairs == 0 && row[1].text != "" && !strings.Contains(row[1].text, " ") {
				return false // a header of two columns
			}
		case !row[0].numeric() || strings.ContainsAny(row[0].text+row[1].text, "./,") || strings.ContainsAny(row[0].text, "%eE"):
			return false
		case row[1].text != "":
			if !row[1].numeric() || row[1].text[0] < '0' {
				return false
			}
			pairs++
		}
	}
	return pairs > 0
}
