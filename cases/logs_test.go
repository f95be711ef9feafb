package cases

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/internal/casetext"
	"github.com/stabcheck/stabcheck/model"
)

const logPlant = "plants: {p: {A: 1.1, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}}\n"

// logFolder has logs in which the link of node n on channel c loses every packet whose number is a multiple of n + c.
func logFolder(t *testing.T) string {
	t.Helper()
	long, trace := "node,channel,seq\n", "{\"node_count\": 3}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n"
	for k := 1; k <= 101; k++ {
		for _, link := range [][2]int{{1, 11}, {1, 9}, {2, 11}} {
			pdr := min(1, k%(link[0]+link[1]))
			long += strings.Repeat(fmt.Sprintf("%d,%d,%d\n", link[0], link[1], k), pdr)
			trace += fmt.Sprintf("2024-01-01 10:%02d:%02d,%d,0,%d,-80,%d,1\n", k/60, k%60, link[0], link[1], pdr)
		}
	}
	const times = "time_ms\n0\n200\n400\n800\n1000\n1200\n1400\n1600\n2000\n2200\n2400\n"
	dir := t.TempDir()
	for name, text := range map[string]string{"bits.txt": strings.Repeat("1111111100", 10), "long.csv": long, "trace.k7": trace, "times.csv": times} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func loggedCounts(net *model.Network) string {
	var counts []string
	for i := range net.Loops {
		for j := range net.Channels() {
			if link := net.Link(i, j); link.Log() != nil {
				count, _ := link.Count()
				counts = append(counts, fmt.Sprintf("%s@%s:%d/%d", net.Loops[i].Name, net.ChannelName(j), count.Delivered, count.Sent))
			}
		}
	}
	return strings.Join(counts, " ")
}

func TestLinksFromLogs(t *testing.T) {
	const (
		one     = "loops: [{name: a, plant: p}]\n"
		two     = "loops: [{name: a, plant: p, sender: 1}, {name: b, plant: p, sender: 2}]\n"
		network = "a@9:91/101 a@11:93/101 b@11:94/101"
	)
	path := filepath.Join(logFolder(t), "case.yaml")
	for _, c := range []struct{ text, want string }{
		{one + "links: [[{log: bits.txt}, 0.5]]\nbursts: 3", "a@1:80/100"},
		{one + "links: {log: bits.txt, period: 10ms}", "a@1:80/100"},
		{one + "links: bits.txt", "a@1:80/100"},
		{"loops: [{name: a, plant: p, links: {log: long.csv, sequence: seq, where: {node: 2}}}]", "a@1:94/101"},
		{two + "links: {log: long.csv}", network},
		{two + "links: {file: long.csv, sequence: seq, sender: node, channel: channel}", network},
		{two + "links: {log: long.csv, channels: [11]}", "a@11:93/101 b@11:94/101"},
		{two + "links: {file: trace.k7, receiver: 0}", network},
	} {
		read, err := Parse(t.Context(), path, []byte(logPlant+c.text), Options{})
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		if got := loggedCounts(read.Network); got != c.want || len(read.Files) != 1 || read.Network.Validate() != nil {
			t.Errorf("%s gives %s from %v, want %s", c.text, got, read.Files, c.want)
		}
		text := casetext.Encode(read.Network)
		again, err := Parse(t.Context(), path, []byte(text), Options{})
		if err != nil || casetext.Encode(again.Network) != text {
			t.Errorf("%s does not read back (%v):\n%s", c.text, err, text)
		}
	}
}

func TestLogsThatDoNotFitTheCase(t *testing.T) {
	const two = "loops: [{name: a, plant: p, sender: 1}, {name: b, plant: p, sender: 7}]\n"
	path := filepath.Join(logFolder(t), "case.yaml")
	for links, want := range map[string]string{
		"[{log: gone.txt}, 0.9]":                  "gone.txt",
		"[{log: long.csv}, 0.9]":                  "several links",
		"[{log: long.csv, sequence: nr}, 0.9]":    `no column "nr"`,
		"[{log: bits.txt, burst: 3}, 0.9]":        "does not go with log",
		"[{log: bits.txt, where: {a: [1]}}, 0.9]": "one value",
		"[{log: times.csv, period: 100ms}, 0.9]":  "a beat of 0.2 s",
		"{log: bits.txt}":                         "whose packets",
		"{log: long.csv}":                         `no row is from "7"`,
		"{log: long.csv, channels: [26]}":         "no row is of a loop",
		"{log: long.csv, file: long.csv}":         "so does log",
		"{log: long.csv, quality: seq}":           "is a packet log",
	} {
		_, err := Parse(t.Context(), path, []byte(logPlant+two+"links: "+links), Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", links, err, want)
		}
	}
}
