package linkfile

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// Headings such as "11" or "ch 11" do not say what the numbers under them are. The
// text around a table may, so it is checked, and quoted where it is not understood.

// axisWords may describe the columns of a table whose headings are bare numbers or letters.
const axisWords = channelWords + frequencyWords + hertzWords + loopWords + indexWords + qualityWords + helperWords + neutralWords + "column labels "

// seriesWords head a series of measurements. Any other unknown word in a corner may mean "loop", and gets a warning.
const seriesWords = " day date week month year hour time run trial test round sample repetition seed scenario kind power dbm distance load "

// hopeWords mark a whole table as what its author wishes for.
const hopeWords = " target targets planned goal goals required desired expected predicted soll "

// captions returns the titles, the notes and the corner of the table, and what its rows all say.
func (t *layout) captions() []datafile.Cell {
	var cells []datafile.Cell
	for _, c := range slices.Concat(slices.Concat(t.titles...), t.remarks) {
		if shown, _ := t.Shown(c); shown.Text != "" && !t.loops.has(shown) {
			cells = append(cells, shown)
		}
	}
	return cells
}

// checkMeasure refuses a table that names another measure of a radio link and never speaks of deliveries.
// It warns of one that has only words that are not understood, since they may mean losses in any language.
func (t *layout) checkMeasure(channels []column) (warnings []string, err error) {
	captions, sheet := t.captions(), datafile.Cell{Text: t.Sheet}
	all := append(slices.Clone(captions), sheet)
	for _, c := range channels {
		if !t.long {
			all = append(all, c.headings...)
		}
	}
	saysDelivery := slices.ContainsFunc(all, func(c datafile.Cell) bool { return mentions(c, deliveryWords) })
	if saysDelivery || t.given.Quality+t.given.Delivered != "" && len(t.remarks) == 0 {
		return nil, nil
	}
	const remedy = `%s names another measure than the chance that a packet arrives; give that, or put "PDR" in the title if this is it`
	if meansOtherMeasure(sheet) {
		return nil, fmt.Errorf("the sheet's name "+remedy, datafile.Quote(t.Sheet))
	}
	if k := slices.IndexFunc(captions, meansOtherMeasure); k >= 0 {
		return nil, t.Errorf(captions[k], remedy, datafile.Quote(captions[k].Text))
	}
	if t.long || slices.ContainsFunc(all, func(c datafile.Cell) bool { return mentions(c, qualityWords) }) {
		return nil, nil
	}
	unknown := slices.DeleteFunc(captions, func(c datafile.Cell) bool {
		return hasOnly(c, axisWords+summaryWords+measuredWords+"table ") || namesChannel(c)
	})
	name := datafile.Cell{Text: filepath.Base(t.given.FileName)}
	if (meansLoss(name) || meansOtherMeasure(name)) && !mentions(name, deliveryWords) {
		return nil, fmt.Errorf("the file's name "+remedy, datafile.Quote(name.Text))
	}
	if len(unknown) == 0 {
		return nil, nil
	}
	return []string{fmt.Sprintf(`the numbers were taken as the chance that a packet arrives, but it only says %s; if they are, put "PDR" in a title or the headings`, datafile.Quote(unknown[0].Text))}, nil
}

// hasOnly reports whether c has no word beyond those of a vocabulary.
func hasOnly(c datafile.Cell, vocabulary string) bool {
	return !slices.ContainsFunc(words(c.Text), func(w string) bool { return !among(vocabulary, w) })
}

// findAxis notes the places where a table may say what its columns stand for, as "day" does for 1, 2, 3.
func (t *layout) findAxis(label column) {
	if mentions(t.corner, seriesWords) {
		t.axis = append(t.axis, t.corner)
	}
	for k, c := range label.headings {
		// pandas names the columns on their own row, above the name of the rows.
		if k < len(label.headings)-1 && t.sharesRowWithNumber(c) {
			t.axis = append(t.axis, c)
		}
		if cut := strings.IndexAny(c.Text, `\/`); cut >= 0 && len(c.Text)-cut > len("/N") {
			t.axis = append(t.axis, datafile.Cell{Text: strings.TrimSpace(c.Text[cut+1:]), Row: c.Row, Col: c.Col})
		}
	}
	for _, row := range t.titles {
		// A pivot table has "Average of pdr", and beside it the field of the columns.
		if len(row) > 1 && mentions(row[0], summaryWords) {
			t.axis = append(t.axis, row[1])
		}
		for _, c := range row {
			w := words(c.Text)
			k := slices.IndexFunc(w, func(w string) bool { return among(" by per vs versus ", w) })
			if k > 0 && k+1 < len(w) && among(qualityWords+"ratio rate ", w[k-1]) && !mentions(c, channelWords+frequencyWords) && !meansPercent(c) {
				t.axis = append(t.axis, datafile.Cell{Text: w[k+1], Row: c.Row, Col: c.Col})
			}
		}
	}
}

func (t *layout) sharesRowWithNumber(c datafile.Cell) bool {
	return slices.ContainsFunc(t.header, func(row []datafile.Cell) bool {
		return slices.Contains(row, c) && slices.ContainsFunc(row, datafile.Cell.Numeric)
	})
}

// doubtSurroundings returns a channel on which the text around the table casts doubt, and the reason.
func (t *layout) doubtSurroundings(channels []column) (column, string) {
	c, reason := t.doubtOneOfSeveral(channels)
	if reason != "" {
		return c, reason
	}
	for _, caption := range t.captions() {
		if isOtherPivot(caption) || mentions(caption, hopeWords) && !mentions(caption, measuredWords) {
			return channels[0], "is under " + datafile.Quote(caption.Text) + ", which may be no measured link"
		}
	}
	return column{}, ""
}

// doubtOneOfSeveral looks for signs that the columns are a series, or that one is unlike the rest.
func (t *layout) doubtOneOfSeveral(channels []column) (column, string) {
	if len(channels) < 2 {
		return column{}, ""
	}
	if k := slices.IndexFunc(t.axis, isOtherAxis); k >= 0 && channels[0].isBare() {
		return channels[0], "may be a value of " + datafile.Quote(t.axis[k].Text) + " and no channel"
	}
	if t.long || t.transposed {
		return column{}, ""
	}
	for _, row := range t.titles {
		if c, mark, found := t.marked(row, channels); found {
			return c, "is marked " + datafile.Quote(mark.Text) + " at " + t.Place(mark) + ", unlike other channels"
		}
	}
	return column{}, ""
}

// isBare reports whether only a number or a letter says that c is a channel.
func (c column) isBare() bool {
	return c.style == bare || c.style == lettered || c.style == frequency && c.top().Numeric()
}

func isOtherAxis(c datafile.Cell) bool {
	return !hasOnly(c, axisWords) && !mentions(c, channelWords+frequencyWords)
}

// pivotCaption is how Excel and LibreOffice head a pivot table of anything but averages.
var pivotCaption = regexp.MustCompile(`(?i)^(sum|count|max|product|stddevp?|stdevp?|varp?) (of|-) `)

// isOtherPivot reports whether c heads a pivot table of maxima, counts or spreads. A sum is what Excel offers first, and is right if each cell has one row.
func isOtherPivot(c datafile.Cell) bool {
	return pivotCaption.MatchString(c.Text) && !strings.HasPrefix(strings.ToLower(c.Text), "sum")
}

// pivotWarnings doubts a pivot table whose cells are links only if each comes from one row.
func (t *layout) pivotWarnings() []string {
	for _, c := range t.captions() {
		if pivotCaption.MatchString(c.Text) {
			return []string{datafile.Quote(c.Text) + " was taken as the links; make the pivot table show the average"}
		}
	}
	return nil
}

// cornerWarnings doubts bare labels down the side, under a word that is not understood.
func (t *layout) cornerWarnings(channels []column) []string {
	if t.given.Columns != nil || len(channels) < 2 || !channels[0].isBare() || !isOtherAxis(t.corner) {
		return nil
	}
	return []string{fmt.Sprintf(`the rows under %s were taken as channels; if they are, write "channel" there`, datafile.Quote(t.corner.Text))}
}

// marked finds a channel that a row of text apart from the headings sets off from the others. A title
// that commas have split does not: it fills its row from the left, with a different text in each cell.
func (t *layout) marked(row []datafile.Cell, channels []column) (c column, mark datafile.Cell, found bool) {
	if len(row) == 0 || t.isComment(row) {
		return c, mark, false
	}
	marks := make([]datafile.Cell, len(channels))
	for k, c := range channels {
		if j := slices.IndexFunc(row, func(cell datafile.Cell) bool { return cell.Col == c.cells[0].Col }); j >= 0 {
			marks[k], _ = t.Shown(row[j])
		}
	}
	k := slices.IndexFunc(marks, func(m datafile.Cell) bool { return m.Text != "" && m.Text != marks[0].Text })
	if k < 0 || slices.ContainsFunc(marks, datafile.Cell.Numeric) || datafile.Filled(row) > datafile.Filled(marks)+1 {
		return c, mark, false
	}
	isFull := datafile.Filled(marks) == len(marks)
	isFooter := row[0].Row == t.body[len(t.body)-1][0].Row+1 && !strings.Contains(row[0].Text, ":")
	return channels[k], marks[k], marks[0].Text == "" || isFull && (isFooter || len(t.kinds(marks)) < len(marks))
}
