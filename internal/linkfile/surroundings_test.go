package linkfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/model"
	"github.com/xuri/excelize/v2"
)

const twoRows = "\nleft,0.4,0.5\nright,0.6,1"

func TestRowsOfAnotherKindAreNoLinks(t *testing.T) {
	for _, c := range [][3]string{{"kind", "measured", "target"}, {"direction", "up", "down"}, {"note", `""`, "planned"}, {"rx", "7", "5"}, {"peer", "100", "17"}} {
		text := fmt.Sprintf("loop,ch,%s,pdr\nleft,1,%s,0.4\nleft,2,%[2]s,0.5\nright,1,%[2]s,0.6\nright,2,%[2]s,1\nleft,3,%s,0.9\nright,3,%[3]s,0.9", c[0], c[1], c[2])
		wantChoice(t, []byte(text), fmt.Sprintf("where: {%s: %s}", c[0], c[1]))
	}
	wantChoice(t, []byte("loop,kind,ch1,ch2\nleft,goal,1,1\nleft,actual,0.4,0.5\nright,actual,0.6,1"), "where: {kind: actual}")
	wantChoice(t, []byte("loop,ch,date,pdr\nleft,1,2024-03-01,0.4\nleft,2,2024-03-01,0.5\nright,1,2024-03-01,0.6\nright,2,2024-03-01,1\nleft,1,2024-04-01,0.9"), "where: {date: 2024-03-01}")
}

func TestSurroundingsThatChangeNothing(t *testing.T) {
	const long = "\nleft,1,%s,0.4\nleft,2,%s,0.5\nright,1,%[1]s,0.6\nright,2,%[2]s,1"
	for _, c := range [][2]string{
		{fmt.Sprintf("loop,ch,note,pdr"+long, "door", ""), "ignore: [note]"},
		{fmt.Sprintf("loop,ch,date,pdr"+long, "2024-03-01", "2024-03-02"), ""},
		{fmt.Sprintf("loop,ch,band,pdr"+long, "868 MHz", "2.4 GHz"), ""},
		{"ch,left,right,status\n1,0.4,0.6,on\n2,0.5,1,on\n3,0.9,0.9,planned", "where: {status: on}"},
		{"loop,ch1,ch2,unit\nleft,40,50,%\nright,60,100,%", ""},
		{"\"ch1\" \"ch2\"\n\"left\" 0.4 0.5\n\"right\" 0.6 1", ""},
		{"loop,1,2,All\nleft,0.4,0.5,0.45\nright,0.6,1,0.8\nTotal Result,0.5,0.75,0.6\nStd dev,0.1,0.3,0.2", ""},
		{"Average of pdr,Column Labels,\nRow Labels,1,2" + twoRows, ""},
		{"channel,1,2\nloop,," + twoRows, ""},
		{"loop \\ channel,1,2" + twoRows, ""},
		{"loop,868100,868300" + twoRows, ""},
		{"frequency,left,right\n3500,0.4,0.6\n3600,0.5,1", ""},
		{"Target PDR\nloop,ch1,ch2" + twoRows, "columns: [ch1, ch2]"},
		{"PDR and RSSI survey\nloop,ch1,ch2" + twoRows, ""},
	} {
		table, err := ReadTable([]byte(c[0]), routesOf(leftRight), pasted(t, c[1]))
		if err != nil || values(table) != twoByTwo {
			t.Errorf("%q: got %s, %v", c, values(table), err)
		}
	}
}

func TestSurroundingsThatCastDoubt(t *testing.T) {
	const three = "loop,ch1,ch2,ch3\nleft,0.4,0.5,0.9\nright,0.6,1,0.9"
	for _, c := range [][3]string{
		{"loop,20240301,20240302" + twoRows, "", "does not look like a channel"},
		{"loop,0800,1600" + twoRows, "", "does not look like a channel"},
		{"loop \\ day,1,2" + twoRows, "", `value of "day"`},
		{"versuch,1,2\nloop,," + twoRows, "", `value of "versuch"`},
		{"Average of pdr,week,\nloop,1,2" + twoRows, "", `value of "week"`},
		{"PDR by week\nloop,1,2" + twoRows, "", `value of "week"`},
		{"day,left,right\n1,0.4,0.6\n2,0.5,1", "", `value of "day"`},
		{three + "\nstatus,done,done,planned", "", `marked "planned"`},
		{",,,planned\n\n" + three, "", `marked "planned"`},
		{"loop,ch1,ch2*" + twoRows, "", "not headed like"},
		{"Max of pdr,Column Labels,\nRow Labels,1,2" + twoRows, "", `under "Max of pdr"`},
		{"Target PDR\nloop,ch1,ch2" + twoRows, "", `under "Target PDR"`},
		{"PER BY CHANNEL\nloop,ch1,ch2" + twoRows, "", "losses"},
		{"1 - PDR,ch1,ch2" + twoRows, "", "losses"},
		{"loop,ch1_per_pct\nleft,40\nright,60", "", "losses"},
		{"LQI / 255\nloop,ch1,ch2" + twoRows, "", "another measure"},
		{"loop,ch,metric,value\nleft,1,loss,0.4\nright,1,loss,0.6", "quality: value", "losses"},
		{"loop,ch,metric,value\nleft,1,loss,0.4\nright,1,loss,0.6", "quality: value, where: {metric: loss}", "losses"},
		{"loop,metric,ch1\nleft,loss,0.4\nright,loss,0.6", "columns: [ch1]", "losses"},
		{"loop,kind,ch1\nleft,a,0.4\nright,a,0.6", "where: {kind: b}", `no row has "b"`},
		{"Measured %\nnode,ch1\n1,20\n2,30\nTarget\nnode,ch1\n1,90\n2,90", "", "keep one table"},
	} {
		_, err := ReadTable([]byte(c[0]), routesOf(leftRight), pasted(t, c[1]))
		wantError(t, c[0], err, c[2])
	}
}

func TestWordsThatAreNotUnderstoodAreQuoted(t *testing.T) {
	for _, c := range [][3]string{
		{"Pakkettap\nloop,ch1,ch2" + twoRows, "a.csv", `"Pakkettap"`},
		{"PDR\nVersuch,left,right\n1,0.4,0.6\n2,0.5,1", "a.csv", `under "Versuch"`},
		{"Sum of pdr,Column Labels,\nRow Labels,1,2" + twoRows, "a.csv", `"Sum of pdr"`},
		{"Hall B\nloop,PDR ch1,PDR ch2" + twoRows, "packet_loss.csv", ""},
		{"loop,ch1,ch2" + twoRows, "a.csv", ""},
	} {
		table, err := ReadTable([]byte(c[0]), routesOf(leftRight), Layout{FileName: c[1]})
		warnings := strings.Join(table.Warnings, "\n")
		if err != nil || !strings.Contains(warnings, c[2]) || c[2] == "" && warnings != "" {
			t.Errorf("%q: got %q, %v", c, warnings, err)
		}
	}
}

func TestAFileNamedForLossesIsRefused(t *testing.T) {
	_, err := ReadTable([]byte("loop,ch1,ch2"+twoRows), routesOf(leftRight), Layout{FileName: "packet_loss.csv"})
	wantError(t, "packet_loss.csv", err, "the file's name")
}

func TestASheetInPerCentIsATableToo(t *testing.T) {
	_, err := readNamed(workbookWith(t, func(f *excelize.File) {
		f.NewSheet("Measured")
		f.SetSheetRow("Measured", "A1", &[]any{"PDR (%)", "left", "right"})
		f.SetSheetRow("Measured", "A2", &[]any{"ch1", 20, 30})
	}), "", leftRight)
	wantError(t, "two sheets", err, "several sheets")
}

func TestSendersAreNotOverlooked(t *testing.T) {
	_, err := ReadTable([]byte("node,ch1\n1,0.4\n2,0.6"), []Route{{"left", "2", ""}, {"right", "1", ""}}, Layout{})
	wantError(t, "numbered rows", err, `the sender of loop "right"`)
	_, err = ReadTable([]byte("tx,ch,pdr\n7,1,0.4\n8,2,0.9"), []Route{{"left", "7", ""}}, Layout{})
	wantError(t, "one loop", err, `the sender: "tx"`)
}

func TestTraceIsNeverRoundedUp(t *testing.T) {
	text := "{}\ndatetime,src,dst,channel,pdr,tx_count\na,1,0,11,0.25,2\nb,1,0,11,0.25,2\nc,1,0,11,0.67,3\na,1,0,-1,1,2\n"
	table, err := ReadTrace(t.Context(), []byte(text), Selection{Routes: []Route{{"left", "1", "0"}}})
	if err != nil || len(table.Links[0]) != 1 || table.Links[0][0].Count != (model.Count{Delivered: 3, Sent: 7}) {
		t.Errorf("got %v, %v, want 3/7 on one channel", table.Links, err)
	}
}

func TestChannelNumbersAreNoBursts(t *testing.T) {
	net := &model.Network{Loops: []model.Loop{{Name: "left"}, {Name: "right"}}, Links: [][]float64{{1, 1}, {1, 1}}, ChannelNames: []string{"11", "15"}}
	_, err := ReadBursts([]byte("11,15\n3,3"), "", false, net)
	wantError(t, "a missing row", err, "names the channels")
}
