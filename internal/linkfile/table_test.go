package linkfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const twoByTwo = "[[0.4 0.5] [0.6 1]]"

var leftRight = []string{"left", "right"}

func routesOf(loops []string) (routes []Route) {
	for _, loop := range loops {
		routes = append(routes, Route{Loop: loop})
	}
	return routes
}

func readNamed(data []byte, sheet string, loops []string) (Table, error) {
	return ReadTable(data, routesOf(loops), Layout{Sheet: sheet})
}

func values(table Table) string {
	rows := make([][]float64, len(table.Links))
	for i, row := range table.Links {
		for _, link := range row {
			rows[i] = append(rows[i], link.Value)
		}
	}
	return fmt.Sprint(rows)
}

var sameTables = []string{
	"0.4,0.5\n0.6,1", "0.4\t0.5\r0.6\t1\r", "0,4;0,5\r\n0,6;1\r\n", "4.0e-01 5.0e-01\n6.0e-01  1.0e+00\n", "40%,50 %\n60%,100%", "2/5,1/2\n3/5,9/9",
	"# a, b\n0.4,0.5\n# note\n0.6,1\n# end", "sep=;\n0.4;0.5\n0.6;1", `"0,4","0,5"` + "\n" + `"0,6",1`,
	"wifi,zigbee\n0.4,0.5\n0.6,1", "15,26\n0.4,0.5\n0.6,1", "1,0.4,0.5\n2,0.6,1", ",0,1\n0,0.4,0.5\n1,0.6,1",
	"right,0.6,1\nleft,0.4,0.5", "\ufeffLoop , Ch 1 , Ch 2 ,\n\n RIGHT ,0.6, 1,\n,,,\nLeft\u00a0,0.4,0.5,\n,,,\n",
	"Delivery per channel, hall B\nExported,2024-03-01\nRows,2\n\nloop,15,26\nleft,0.4,0.5\nright,0.6,1\nSource: survey",
	"Regelkreis;15;26\nright;0,6;1\nleft;0,4;0,5", "ch2,ch1,loop\n0.5,0.4,left\n1,0.6,right", ",loop,a,b\n0,right,0.6,1\n1,left,0.4,0.5",
	"loop,ch1 (%),ch2 (%)\nleft,40,50\nright,60,100", "loop,ch1,ch2\n,%,%\nleft,40,50\nright,60,100", "PDR in percent\nleft,40,50\nright,60,100",
	"At 50% load\nleft,0.4,0.5\nright,0.6,1", "loop,ch1,ch2,note\nleft,0.4,0.5,fine\nright,0.6,1,\nTotal,1,1.5,",
	"loop,ch1,ch2\nSubsystem 2,0.6,1\nSubsystem 1,0.4,0.5", "loop,ch1,ch2\n2,0.6,1\n1,0.4,0.5",
	// Channels as rows.
	"Table 1\nSubsystem,1,2\nChannel 1,0.4,0.6\nChannel 2,0.5,1", "Subsystem,2.0,1.0\nChannel 2,1,0.5\nChannel 1,0.6,0.4", "Channel 1,0.4,0.6\nChannel 2,0.5,1",
	"right,left\n0.6,0.4\n1,0.5", "channel,right,left,mean\n15,0.6,0.4,0.5\n26,1,0.5,0.75", ",left,right\nwifi,0.4,0.6\nzigbee,0.5,1", ",left,right\n0,0.4,0.6\n1,0.5,1",
	"channel,Loop 1,Loop 2\n1,0.4,0.6\n2,0.5,1", "channel,1,2\n15,0.4,0.6\n26,0.5,1", "left,right\n%,%\n40,60\n50,100",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, text := range sameTables {
		if table, err := readNamed([]byte(text), "", leftRight); err != nil || values(table) != twoByTwo {
			t.Errorf("%q: got %s, %v", text, values(table), err)
		}
	}
	for _, text := range []string{
		"0.4\n0.44", "0,40\n0,44", "Channel 1\n0.4\n0.44", "q\n0,4\n0,44", "40 %\n44 %", "loop,1\nleft,0.4\nright,0.44", "Left,Right\n0.4,0.44",
		"Subsystem;1;2\nChannel 1;0,4;0,44", "loop,pdr\n1,0.4\n2,0.44", "id,q\n0,0.4\n1,0.44", "Links, hall B\n0,40\n0,44", ",0\n0,0.4\n1,0.44",
		"loop,channel,pdr\nleft,1,0.4\nright,1,0.44",
	} {
		if table, err := readNamed([]byte(text), "", leftRight); err != nil || values(table) != "[[0.4] [0.44]]" {
			t.Errorf("%q: got %s, %v", text, values(table), err)
		}
	}
}

func TestNamesThatLookLikeSomethingElse(t *testing.T) {
	for names, text := range map[string]string{
		"20 7":        "node,ch1,ch2\n7,0.6,1\n20,0.4,0.5",
		"2 1":         "Subsystem,1,2\nChannel 1,0.6,0.4\nChannel 2,1,0.5",
		"loop2 loop1": "Loop 1,0.6,1\nLoop 2,0.4,0.5",
		"a A":         "A,0.6,1\na,0.4,0.5",
		"total drop":  "drop,0.6,1\ntotal,0.4,0.5",
		"c1 c2":       "loop,ch1,ch2\nc2,0.6,1\nc1,0.4,0.5",
	} {
		if table, err := readNamed([]byte(text), "", strings.Fields(names)); err != nil || values(table) != twoByTwo {
			t.Errorf("%q: got %s, %v", text, values(table), err)
		}
	}
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                    "no row",
		"0.4,\n0.6,1":         "line 1, column 2: the cell is empty",
		"0.4,,0.5\n0.6,,1":    "column is empty",
		"0.4\n0.5\n0.6":       "3 rows of links for 2",
		"0.4\nn/a\n0.5\n0.6":  "line 2",
		"NaN\n0.5\n0.6":       "line 1",
		"40,50\n60,100":       "outside [0, 1]",
		"0,1\n1,0":            "decimal comma",
		"0,0.4\n1,0.5":        "labels or links",
		"0,1\n0.4,0.5":        "labels or links",
		"left,0.4":            `no links for the loop "right"`,
		"left,0.4\nright,":    "line 2, column 2: the cell is empty",
		"left,0.4\nLeft,0.5":  "also at line 1",
		"left,0.4\nrihgt,0.5": `"rihgt" is not one`,
		"K1,0.4,1\nK2,0.5,1":  `"K1" is not one`,

		"left,0.4\nright,0.5\nrear,0.6":                         `"rear" is not one`,
		"loop,loss\nleft,0.4\nright,0.5":                        "losses",
		"loop,PER ch1\nleft,0.4\nright,0.5":                     "losses",
		"# packetLoss\n0.4\n0.5":                                "losses",
		"Drop rate\n\nloop,ch1\nleft,0.4\nright,0.5":            "losses",
		",left,right\nloss,0.4,0.5":                             "losses",
		"loop,ch1 (%)\nleft,0.4\nright,0.5":                     "per cent",
		"loop,ch1,duty\nleft,0.4,1\nright,0.5,1":                `"duty" does not look like a channel`,
		"loop,pdr,target\nleft,0.4,0.9\nright,0.5,0.9":          `"target" does not look like a channel`,
		"loop,ch1\nleft,0,1\nright,0,1":                         "no heading",
		"loop,ch1,ch2\nleft,0.4,\nright,0.5,":                   "empty",
		"loop,1,2\n1,0.4,0.5\n2,0.6,1":                          "could head the row or the column",
		"left,0.4\nright,0.5\nTuesday\nleft,0.9\nright,0.9":     "keep one table",
		"loop,ch1,ch1\nleft,0.4,0.5\nright,0.6,1":               "twice",
		",left,right\nChannel 1,0.4,0.6\nChannel 2,,":           "empty",
		",left,right\nChannel 1,0.4,0.6\nChannel 2,n/a,n/a":     "not a finite",
		"loop,ch1,ch2\nleft,0.4,0.5\nright,0.6,1\nrear,n/a,n/a": "line 4",
	} {
		_, err := readNamed([]byte(text), "", leftRight)
		wantError(t, text, err, want)
	}
}

func TestEncodings(t *testing.T) {
	for _, c := range []struct {
		encoding.Encoding
		names string
	}{
		{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "süd 北"}, {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "süd 北"},
		{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "süd 北"}, {utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "süd 北"},
		{charmap.Windows1252, "süd sød"}, {charmap.Macintosh, "süd sød"}, {charmap.Windows1251, "левый правый"}, {japanese.ShiftJIS, "左表 右"},
	} {
		names := strings.Fields(c.names)
		data, err := c.NewEncoder().Bytes(fmt.Appendf(nil, "%s\t0,6\t1\r\n%s\t0,4\t0,5\r\n", strings.ToUpper(names[1]), names[0]))
		if err != nil {
			t.Fatal(err)
		}
		if table, err := readNamed(data, "", names); err != nil || values(table) != twoByTwo {
			t.Errorf("%v: got %s, %v", c.Encoding, values(table), err)
		}
	}
}

// workbookWith returns a notes sheet and a table from B3 on, whose first link is shown as 40%.
func workbookWith(t testing.TB, change func(*excelize.File)) []byte {
	f := excelize.NewFile()
	f.SetCellValue("Sheet1", "A1", "Read me")
	f.NewSheet("Links")
	f.SetCellValue("Links", "A1", "Survey")
	f.SetSheetRow("Links", "B3", &[]any{"Loop", 15, 26})
	f.SetSheetRow("Links", "B4", &[]any{"Right", "300/500", 1})
	f.SetSheetRow("Links", "B6", &[]any{"left", 0.4, 0.5})
	setFormat(f, "C6", 9)
	change(f)
	data, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func setFormat(f *excelize.File, place string, id int) {
	style, _ := f.NewStyle(&excelize.Style{NumFmt: id})
	f.SetCellStyle("Links", place, place, style)
}

func TestWorkbooks(t *testing.T) {
	for want, change := range map[string]func(*excelize.File){
		twoByTwo:                  func(f *excelize.File) { f.SetCellDefault("Links", "C6", "0.40000000000000002") },
		"[[0.4 0.98765] [0.6 1]]": func(f *excelize.File) { f.SetCellValue("Links", "D6", 0.98765); setFormat(f, "D6", 2) },
	} {
		table, err := readNamed(workbookWith(t, change), "", leftRight)
		if err != nil || values(table) != want || table.Links[0][0].Exact != nil || table.Links[1][0].Count.Sent != 500 {
			t.Errorf("got %v, %v, want %s", table, err, want)
		}
	}
	second := func(f *excelize.File) { f.SetSheetCol("Sheet1", "A2", &[]any{0.9, 0.8}) }
	if table, err := readNamed(workbookWith(t, second), "links", leftRight); err != nil || values(table) != twoByTwo {
		t.Errorf("got %s, %v", values(table), err)
	}
	for want, change := range map[string]func(*excelize.File){
		"several sheets":             second,
		"cell D6: the spreadsheet":   func(f *excelize.File) { setFormat(f, "D6", 14) },
		"cell D6: the cell is empty": func(f *excelize.File) { f.SetCellValue("Links", "D6", nil) },
		`cell D4: "true"`:            func(f *excelize.File) { f.SetCellValue("Links", "D4", true) },
		"losses":                     func(f *excelize.File) { f.SetSheetName("Links", "Loss") },
	} {
		_, err := readNamed(workbookWith(t, change), "", leftRight)
		wantError(t, "workbook", err, want)
	}
}

func checkTable(t *testing.T, table Table, err error, loops int) {
	if err != nil {
		return
	}
	if len(table.Links) != loops {
		t.Fatalf("%s has the wrong number of rows", values(table))
	}
	for _, row := range table.Links {
		for _, link := range row {
			if len(row) != len(table.Links[0]) || !(link.Value >= 0 && link.Value <= 1) {
				t.Fatalf("accepted %s", values(table))
			}
		}
	}
}

// A byte fuzzer seldom spells a label, so this one draws whole cells.
func TestTablesOfRandomCells(t *testing.T) {
	cells := strings.Split(",,,0,1,2,15,0.4,0.5,0.6,40%,1/2,left,right,loop,channel,Channel 1,ch2,Loop 1,Loop 2,Total,%,# a,n/a,id,text", ",")
	rng := rand.New(rand.NewPCG(3, 4))
	for range 10_000 {
		var text strings.Builder
		width := 1 + rng.IntN(3)
		for k := range width * (1 + rng.IntN(4)) {
			text.WriteString(cells[rng.IntN(len(cells))] + [...]string{"\n", ",", ","}[(k+1)%width])
		}
		loops := leftRight[:1+rng.IntN(2)]
		table, err := readNamed([]byte(text.String()), "", loops)
		checkTable(t, table, err, len(loops))
		// No link quality may drop out without a word.
		if got := values(table); err == nil && strings.HasSuffix(table.Source, "nothing left out") && !strings.Contains(text.String(), "#") && !strings.Contains(text.String(), "%") &&
			strings.Count(got, "0.6") < strings.Count(text.String(), "0.6") {
			t.Errorf("%q was read as %s", text.String(), got)
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range sameTables {
		f.Add([]byte(text), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, alone bool) {
		loops := leftRight
		if alone {
			loops = loops[:1]
		}
		table, err := readNamed(data, "", loops)
		checkTable(t, table, err, len(loops))
	})
}

// FuzzSheet zips its input itself, since a mutated archive fails its checksum.
func FuzzSheet(f *testing.F) {
	f.Add(`<row><c r="A1" t="s"><v>0</v></c><c s="0"><v>0.4</v></c></row><row><c t="inlineStr"><is><t>right</t></is></c><c><f/><v>1</v></c></row>`, `[Red]"d"0.0%`)
	f.Fuzz(func(t *testing.T, sheet, format string) {
		var data bytes.Buffer
		z := zip.NewWriter(&data)
		for name, text := range map[string]string{
			"workbook.xml":            `<sheet name="a" id="1"/>`,
			"_rels/workbook.xml.rels": `<r><Relationship Id="1" Target="a"/><Relationship Type="sharedStrings" Target="b"/><Relationship Type="styles" Target="c"/></r>`,
			"a":                       sheet,
			"b":                       "<si><t>left</t></si>",
			"c":                       `<styleSheet><numFmts><numFmt numFmtId="0" formatCode='` + format + `'/></numFmts><cellXfs><xf/></cellXfs></styleSheet>`,
		} {
			w, _ := z.CreateHeader(&zip.FileHeader{Name: "xl/" + name})
			w.Write([]byte(text))
		}
		z.Close()
		table, err := readNamed(data.Bytes(), "", leftRight)
		checkTable(t, table, err, 2)
	})
}

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.200q: got error %v, want one with %q", input, err, want)
	}
}
