package linkfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// wantChoice checks that data is ambiguous, and that the first line offered gives twoByTwo.
func wantChoice(t *testing.T, data []byte, want string) {
	t.Helper()
	_, err := readNamed(data, "", leftRight)
	a, ok := errors.AsType[*Ambiguity](err)
	if !ok || len(a.Choices) == 0 || a.Choices[0] != want {
		t.Errorf("%.120q: got %#v, want the choice %s", data, err, want)
		return
	}
	if table, err := ReadTable(data, routesOf(leftRight), pasted(t, want)); err != nil || values(table) != twoByTwo {
		t.Errorf("%.120q with %s: got %s, %v", data, want, values(table), err)
	}
}

func TestAnAmbiguityOffersALineThatWorks(t *testing.T) {
	const third = "\nleft,0.4,0.5,0.9\nright,0.6,1,0.9"
	for text, want := range map[string]string{
		"loop,ch1,ch2,ch1_std" + third:                                                     "columns: [ch1, ch2]",
		"loop,ch1,ch2,Channel 1" + third:                                                   "columns: [ch1, ch2]",
		"loop,ch1,ch2,ch1" + third:                                                         "columns: [column 2, ch2]",
		"loop,ch1,ch2,95" + third:                                                          "columns: [ch1, ch2]",
		"loop,ch1,ch2,goal\nHall A\n# note" + third:                                        "columns: [ch1, ch2]",
		"loop,ch1,ch2,pdr" + third:                                                         "columns: [ch1, ch2]",
		"loop,ch1,ch2,loss" + third:                                                        "columns: [ch1, ch2]",
		"loop,ch1,ch2,Battery (%)" + third:                                                 "columns: [ch1, ch2]",
		"loop,ch1,ch2," + third:                                                            "columns: [ch1, ch2]",
		"loop,11,15,2025" + third:                                                          "columns: [11, 15]",
		"loop,wifi,zigbee,goal" + third:                                                    "columns: [wifi, zigbee]",
		"loop,a,b,t" + third:                                                               "columns: [a, b]",
		",,,goal\nloop,ch1,ch2,ch3" + third:                                                "columns: [ch1, ch2]",
		",PDR,,goal\n\nloop,ch1,ch2,ch3" + third:                                           "columns: [PDR ch1, PDR ch2]",
		"loop,north,\"south, low\"\nleft,0.4,0.5\nright,0.6,1":                             `columns: [north, "south, low"]`,
		"# ch1 ch2 goal\n0.4 0.5 0.9\n0.6 1 0.9":                                           "columns: [ch1, ch2]",
		"left,1,0.4,0.5\nright,1,0.6,1":                                                    "columns: [column 3, column 4]",
		",left,right\nch1,0.4,0.6\nch2,0.5,1\nch2 goal,0.9,0.9":                            "columns: [ch1, ch2]",
		"own,peer,ch1,ch2\nleft,right,0.4,0.5\nright,left,0.6,1":                           "sender: own",
		"loop,ch,pdr,goal\nleft,1,0.4,1\nleft,2,0.5,1\nright,1,0.6,1\nright,2,1,1":         "quality: pdr",
		"loop,ch,pdr\nleft,1,0.4\nleft,2,0.5\nleft,goal,1\nright,1,0.6\nright,2,1":         "columns: [1, 2]",
		"loop,ch,ok\nleft,1,0.4\nleft,2,0.5\nright,1,0.6\nright,2,1":                       "quality: ok",
		"loop,ch,sent,acked,pdr\nleft,1,5,2,0\nleft,2,2,1,0\nright,1,5,3,0\nright,2,1,1,0": "delivered: acked, sent: sent",
	} {
		wantChoice(t, []byte(text), want)
	}
}

func TestNamesAndSources(t *testing.T) {
	const two = "\nleft,0.4,0.5\nright,0.6,1"
	for _, c := range []struct{ text, keys, names, source string }{
		{"loop,Ch 1,Ch 2" + two, "", "[]", `the links of 2 loops on 2 channels, under "Ch 1", "Ch 2"; nothing left out`},
		{"0.4,0.5\n0.6,1", "", "[]", "in the case's order, on 2 channels, under column 1, column 2;"},
		{"loop,Ch 11 (2405 MHz),Ch 15 (2425 MHz)" + two, "", "[11 15]", "channels 11, 15"},
		{"loop,2.4 GHz,868 MHz" + two, "", "[2.4 GHz 868 MHz]", ""},
		{"loop,WiFi,Zigbee" + two, "", "[WiFi Zigbee]", ""},
		{"loop,channel B,channel C" + two, "", "[B C]", ""},
		{"Site,Hall B\nloop,ch1,ch2" + two, "", "[]", ""},
		{",Packet delivery ratio (%),\nloop,ch 11,ch 15\nleft,40,50\nright,60,100", "", "[11 15]", "in per cent"},
		{",Channel,\nloop,11,15" + two, "", "[11 15]", ""},
		{"loop,m,ch2,ch1,Avg,note\nleft,51,0.5,0.4,0.45,a\nright,7,1,0.6,0.8,b\nTotal,,1.5,1,,", "", "[]",
			`left out: "Total" (a summary), "m" (out of range), "Avg" (a summary), "note" (no numbers)`},
		{"loop,Ch 20,Ch 11,Ch 15\nleft,0.4,0,0.5\nright,0.6,0,1", "columns: [ch20, 15]", "[20 15]", `left out: "Ch 11" (not picked)`},
		{",May,May\nloop,ch3,ch4" + two, "columns: [ch3, column 3]", "[3 4]", ""},
		{"dst,src,frequency,PDR (%),rssi\n0,left,15,50,-70\n0,right,15,100,-70\n0,right,11,60,-70\n0,left,11,40,-70", "", "[11 15]", `under "PDR (%)", in per cent; left out: "dst" (not needed), "rssi"`},
		{"node,channel,tx_count,rx_count\nleft,1,5,2\nleft,2,2,1\nright,1,5,3\nright,2,9,9", "", "[]", `under "rx_count", "tx_count"`},
		{"0.4 left 11\n0.5 left 15\n0.6 right 11\n1 right 15\n1 right 20", "sender: 2, channel: 3, quality: 1, channels: [11, 15]", "[11 15]", `"20" (not picked)`},
	} {
		table, err := ReadTable([]byte(c.text), routesOf(leftRight), pasted(t, c.keys))
		if err != nil || values(table) != twoByTwo || fmt.Sprint(table.Channels) != c.names || !strings.Contains(table.Source, c.source) {
			t.Errorf("%q: got %s on %v, %q, %v", c.text, values(table), table.Channels, table.Source, err)
		}
	}
}

func TestWrongLayoutsAreRefused(t *testing.T) {
	const wide, long = ",a,b\nloop,ch1,ch1\nleft,0.4,0.5\nright,0.6,1", "loop,ch,pdr\nleft,1,0.4\nleft,2,0.5\nright,1,0.6"
	for _, c := range [][3]string{
		{wide, "columns: [ch3]", `no column "ch3"; choose from a ch1, b ch1`},
		{wide, "columns: [ch1]", "several columns"},
		{wide, "columns: [a, column 2]", "picked twice"},
		{"loop,ch11,ch15\nleft,0.4,0.5\nright,0.6,1", "columns: [2]", "no column"},
		{"loop,PER ch1\nleft,0.4\nright,0.5", "columns: [PER ch1]", "losses"},
		{"loop,ch1,what\nleft,0.4,loss\nright,0.5,loss", "", "losses"},
		{"loop,ch1 (%),ch2\nleft,20,1\nright,70,1", "", "1% or 100%"},
		{"loop,goal\nleft,0.9\nright,0.9", "", "does not look like a channel"},
		{"left,1\nright,1", "", "whole numbers"},
		{",left,right\nch1 (%),40,60\npeer,right,none known\nch2 (%),50,99", "", "stands apart"},
		{long, "", `no row for loop "right" on channel "2"`},
		{long + "\nRight,1,0.9", "", "also at line 4"},
		{long + "\nright,2,1\nrear,1,1", "", `"rear" is not one`},
		{long, "quality: ch", "two jobs"},
		{long, "delivered: pdr", "both delivered and sent"},
		{"loop,ch,loss\nleft,1,0.4\nright,1,0.5", "quality: loss", "losses"},
		{"loop,sent,received\nleft,5,6\nright,5,5", "", "no count of packets"},
	} {
		_, err := ReadTable([]byte(c[0]), routesOf(leftRight), pasted(t, c[1]))
		wantError(t, c[0]+" "+c[1], err, c[2])
	}
}

func TestRoutesPickRowsOfALongTable(t *testing.T) {
	const text = "src,dst,channel,pdr\n7,0,11,0.4\n7,1,11,0.9\n7,0,15,0.5\n9,0,11,0.6\n8,0,26,1"
	routes := []Route{{"left", "7", "0"}, {"right", "9", "0"}}
	table, err := ReadTable([]byte(text), routes, Layout{MissingIsLost: true})
	if err != nil || values(table) != "[[0.4 0.5] [0.6 0]]" || !strings.Contains(table.Source, "0 for 1 missing row") || !strings.Contains(table.Source, "2 rows (other") {
		t.Errorf("got %s, %q, %v", values(table), table.Source, err)
	}
	routes[1].Receiver = "1"
	_, err = ReadTable([]byte(text), routes, Layout{})
	wantError(t, text, err, `has the receiver "1"`)
}

func TestLinkToAnotherReceiverIsNoChannel(t *testing.T) {
	routes := routesOf([]string{"left", "right"})
	text := "sender,gateway,channel,pdr\nleft,0,11,0.4\nleft,5,12,0.5\nright,0,11,0.6\nright,0,12,1"
	_, err := ReadTable([]byte(text), routes, Layout{})
	wantError(t, text, err, `"left" sends to both "0" and "5"`)

	routes[0].Receiver = "0"
	table, err := ReadTable([]byte(text), routes, Layout{MissingIsLost: true})
	if err != nil || values(table) != "[[0.4 0] [0.6 1]]" {
		t.Errorf("with a receiver: got %s, %v", values(table), err)
	}

	text = "sender,gateway,pdr\nleft,1,0.4\nleft,2,0.5\nright,1,0.6\nright,2,1"
	table, err = ReadTable([]byte(text), routesOf([]string{"left", "right"}), Layout{Channel: "gateway"})
	if err != nil || values(table) != twoByTwo {
		t.Errorf("with gateways for channels: got %s, %v", values(table), err)
	}
}

func TestNumberedLoopsMatchHoweverWritten(t *testing.T) {
	for _, label := range []string{"S01", "S-1", "s 1", "s_001"} {
		table, err := readNamed([]byte("S10,0.6,1\n"+label+",0.4,0.5"), "", []string{"S-1", "S-10"})
		if err != nil || values(table) != twoByTwo {
			t.Errorf("%s: got %s, %v", label, values(table), err)
		}
	}
	_, err := readNamed([]byte("S001,0.4\nS01,0.5"), "", []string{"S-1", "S-01"})
	wantError(t, "two loops with one number", err, "not one of")
}

func TestHiddenChannelsAreRefused(t *testing.T) {
	wantChoice(t, workbookWith(t, func(f *excelize.File) {
		f.SetSheetCol("Links", "E3", &[]any{27, 0.9, nil, 0.9})
		f.SetColVisible("Links", "E", false)
	}), "columns: [15, 26]")
	wantChoice(t, workbookWith(t, func(f *excelize.File) {
		for k, row := range [][]any{{"", "left", "right"}, {"ch1", 0.4, 0.6}, {"ch2", 0.5, 1}, {"ch3", 0.9, 0.9}} {
			f.SetSheetRow("Links", fmt.Sprint("B", 3+k), &row)
		}
		f.SetRowVisible("Links", 6, false)
	}), "columns: [ch1, ch2]")
}

func TestLiteralPerCentFormats(t *testing.T) {
	for code, want := range map[string]float64{`0.0"%"`: 0.009, `0.0\%`: 0.009, `0.0" %"`: 0.009, `0.0%`: 0.9, `0.0_%`: 0.9} {
		table, err := readNamed(workbookWith(t, func(f *excelize.File) {
			style, _ := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
			f.SetCellValue("Links", "D6", 0.9)
			f.SetCellStyle("Links", "D6", "D6", style)
		}), "", leftRight)
		if err != nil || table.Links[0][1].Value != want {
			t.Errorf("%s: got %s, %v, want %v", code, values(table), err, want)
		}
	}
}

func TestWorkbookLayouts(t *testing.T) {
	data := workbookWith(t, func(*excelize.File) {})
	toRoot := strings.NewReplacer("xl/", "")
	for layout, change := range map[string][2]*strings.Replacer{ // of the parts' names, and of their content
		"at the root":  {toRoot, toRoot},
		"another case": {strings.NewReplacer("sharedS", "SharedS", "workbook", "Workbook"), strings.NewReplacer()},
	} {
		from, _ := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		var changed bytes.Buffer
		to := zip.NewWriter(&changed)
		for _, f := range from.File {
			r, _ := f.Open()
			content, _ := io.ReadAll(r)
			w, _ := to.Create(change[0].Replace(f.Name))
			change[1].WriteString(w, string(content))
		}
		to.Close()
		if table, err := readNamed(changed.Bytes(), "", leftRight); err != nil || values(table) != twoByTwo {
			t.Errorf("%s: got %s, %v", layout, values(table), err)
		}
	}
}
