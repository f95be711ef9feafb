package linkfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/model"
)

const smallTrace = `{"location": "bench"}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
t1,1,0,11,-70,0.5,100
t1,2,0,11,,0.9,100
t1,,0,11,,0.1,100
t2,1,0,11,-70,0.54,
t3,1.0,0,11,-70,0.49,100
t3,2,0,11,-70,0.07,100
t3,2,1,12,-70,1,100
`

var twoRoutes = []Route{{"left", "1", "0"}, {"right", "2", "0"}}

func TestTraceCounts(t *testing.T) {
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	z.Write([]byte(smallTrace))
	z.Close()
	for _, data := range [][]byte{[]byte(smallTrace), zipped.Bytes(), []byte("\ufeff" + strings.ReplaceAll(smallTrace, "\n", "\r\n") + "  \n")} {
		for ignore, sent := range map[bool]int64{false: 300, true: 200} {
			table, err := ReadTrace(t.Context(), data, Selection{Routes: twoRoutes, Channels: []int{11}, IgnoreMissing: ignore})
			if err != nil || !IsTrace(data) {
				t.Fatal(err)
			}
			if got, want := fmt.Sprint(table.Links[0][0].Count, table.Links[1][0].Count), fmt.Sprintf("{153 300} {97 %d}", sent); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			warnings := strings.Join(table.Warnings, "\n")
			for _, want := range []string{"1 of 6 windows", "tx_count", "a src", "loop right (sender 2 to 0, channel 11)", "7/100 in its worst window, at t3"} {
				if !strings.Contains(warnings, want) || strings.Contains(warnings, "loop left") || strings.Contains(warnings, "as losses") == ignore {
					t.Errorf("want %q in:\n%s", want, warnings)
				}
			}
		}
	}
	_, err := ReadTrace(t.Context(), zipped.Bytes()[:zipped.Len()-9], Selection{Routes: twoRoutes})
	if err == nil {
		t.Error("a trace that is cut short was accepted")
	}
}

func TestBadTraces(t *testing.T) {
	for _, c := range [][3]string{
		{"0.9,", "90,", "line 4: pdr"}, {"0.9,", ",", "line 4: pdr"}, {",0.9,100", "", "line 4"}, {"0.9,100", "0.9,-1", "line 4: tx_count"},
		{"pdr", "loss", `no column "pdr"`}, {`"}`, "", "line 1"}, {",2,", ",3,", `no node "2"`}, {",11,", ",13,", "no channel 11"}, {",100", ",", "packets: N"},
	} {
		_, err := ReadTrace(t.Context(), []byte(strings.ReplaceAll(smallTrace, c[0], c[1])), Selection{Routes: twoRoutes, Channels: []int{11}})
		wantError(t, c[1], err, c[2])
	}
}

func TestDispersionKeepsItsLevelAndHasPower(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	alarms := func(p, swing float64) (n int) {
		for range 500 {
			var m measurement
			for w := range 20 {
				c := model.Count{Sent: 100}
				for range c.Sent {
					if rng.Float64() < p+swing*float64(1-2*(w%2)) {
						c.Delivered++
					}
				}
				m.counts = append(m.counts, c)
			}
			if m.dispersed(0.02) {
				n++
			}
		}
		return n
	}
	for _, p := range []float64{0.002, 0.2, 0.5, 0.999} {
		if n := alarms(p, 0); n > 20 { // 10 at the very level, give or take 3
			t.Errorf("p = %v: %d false alarms in 500", p, n)
		}
	}
	if n := alarms(0.5, 0.1); n < 490 {
		t.Errorf("links that swing from 0.4 to 0.6 gave %d alarms in 500", n)
	}
}

func FuzzTrace(f *testing.F) {
	f.Add([]byte(smallTrace), false)
	f.Fuzz(func(t *testing.T, data []byte, ignore bool) {
		table, err := ReadTrace(t.Context(), data, Selection{Routes: twoRoutes, IgnoreMissing: ignore})
		checkTable(t, table, err, 2)
	})
}

func TestTraceDialects(t *testing.T) {
	const head = `{"tx_count": 50}` + "\ndatetime,src,dst,channels,mean_rssi,pdr,tx_count,transaction_id\n"
	for rows, want := range map[string]model.Count{
		"t,1,0,[11],-70,0.5\nu,1,0,[11],-70,0.9\n":                                    {Delivered: 70, Sent: 100},
		"t,1,0,[11],-70,0.5,0\nu,1,0,[11],-70,0.9,1\n":                                {Delivered: 70, Sent: 100},
		"t,1,0,[11],-70,0.5,10\nu,1,0,[11],-70,0.9,20,1\n":                            {Delivered: 23, Sent: 30},
		"t,1,0,[11],-70,0.5,10,0\nu,1,0,[11;12],-70,1,10,1\nv,1,0,\"[11, 12]\",0,1\n": {Delivered: 5, Sent: 10},
	} {
		table, err := ReadTrace(t.Context(), []byte(head+rows), Selection{Routes: twoRoutes[:1]})
		if err != nil || table.Links[0][0].Count != want || fmt.Sprint(table.Channels) != "[11]" {
			t.Errorf("%q: got %v, %v, want %v", rows, table, err, want)
		}
	}
	_, err := ReadTrace(t.Context(), []byte(head+"t,1,0,[11],-70,0.5,10,0\nu,1,0,[11],-70,0.9"), Selection{Routes: twoRoutes[:1]})
	wantError(t, "a trace that is cut short", err, "middle of a row")
}
