package packetlog

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/stabcheck/stabcheck/internal/lossruns"
)

// burstyOutcomes draws n packets as ones and zeros. The first and the last arrive, since a log of arrivals shows no others.
func burstyOutcomes(seed uint64, n int) string {
	rng := rand.New(rand.NewPCG(seed, 1))
	outcomes := bytes.Repeat([]byte("1"), n)
	for k := 1; k < n-1; k++ {
		loss := 0.08
		if outcomes[k-1] == '0' {
			loss = 0.6
		}
		if rng.Float64() < loss {
			outcomes[k] = '0'
		}
	}
	return string(outcomes)
}

// everyPacket writes a line for each packet, and arrivals for each one that was delivered.
func everyPacket(outcomes string, line func(k, delivered int) string) string {
	var text strings.Builder
	for k, c := range outcomes {
		text.WriteString(line(k, int(c-'0')))
	}
	return text.String()
}

func arrivals(outcomes string, line func(k int) string) string {
	return everyPacket(outcomes, func(k, delivered int) string {
		if delivered == 0 {
			return ""
		}
		return line(k)
	})
}

func readText(text string, o Options) (Log, error) {
	logs, err := read(context.Background(), strings.NewReader(text), o, true)
	if err != nil {
		return Log{}, err
	}
	return logs[0], nil
}

// checkRuns holds a log to outcomes, in which | is a restart.
func checkRuns(t *testing.T, log Log, outcomes string) {
	t.Helper()
	var r lossruns.Recorder
	for _, c := range outcomes {
		if c == '|' {
			r.Break()
		} else {
			r.Add(c == '1', 1)
		}
	}
	want := r.Summary()
	if !slices.Equal(log.Runs.Losses, want.Losses) || !slices.Equal(log.Runs.Deliveries, want.Deliveries) {
		t.Errorf("read %q with the losses %v, want %d of %d with %v", log.Account, log.Runs.Losses, want.Delivered(), want.Sent(), want.Losses)
	}
}

type sample struct {
	name, text string
	options    Options
	period     float64
}

// samples writes the same outcomes in every format.
func samples(outcomes string) []sample {
	rng := rand.New(rand.NewPCG(2, 3))
	f := fmt.Sprintf
	date := func(k int) string {
		return time.Date(2024, 2, 29, 23, 59, 50, k*1e8, time.UTC).Format("2006-01-02 15:04:05.000")
	}
	reply := func(k int) string { return f("64 bytes from 10.0.0.2: icmp_seq=%d ttl=64 time=1.2 ms\n", k) }
	summary := f("\n--- 10.0.0.2 ping statistics ---\n%d packets transmitted, %d received, time %dms\n", len(outcomes), strings.Count(outcomes, "1"), 200*(len(outcomes)-1))
	return []sample{
		{name: "string", text: outcomes},
		{name: "wrapped string", text: "# a comment\n" + outcomes[:30] + "\n" + outcomes[30:] + "\n"},
		{name: "list", text: "[" + strings.Join(strings.Split(outcomes, ""), ", ") + "]"},
		{name: "one a line", text: everyPacket(outcomes, func(_, d int) string { return f("%d\n", d) })},
		{name: "savetxt", text: everyPacket(outcomes, func(_, d int) string { return f("%.18e\n", float64(d)) })},
		{name: "received", period: 0.01, text: "time_ms,received\n" + everyPacket(outcomes, func(k, d int) string { return f("%d,%t\n", 10*k, d == 1) })},
		{name: "lost", text: "seq;lost\n" + everyPacket(outcomes, func(k, d int) string { return f("%d;%d\n", k, 1-d) })},
		{name: "blank for a loss", options: Options{Received: "rtt"}, text: "seq,rtt\n" + everyPacket(outcomes, func(k, d int) string { return f("%d,%s\n", k, []string{"", "2.5"}[d]) })},
		{name: "numbers alone", text: arrivals(outcomes, func(k int) string { return f("%d\n", k+500) })},
		{name: "numbers and signal", text: arrivals(outcomes, func(k int) string { return f("%d %d\n", k, rng.IntN(30)) })},
		{name: "named column", options: Options{Sequence: "zähler"}, text: "wert,Zähler\n" + arrivals(outcomes, func(k int) string { return f("%d,%d\n", rng.IntN(900), k) })},
		{name: "8-bit counter", text: "seq\n" + arrivals(outcomes, func(k int) string { return f("%d\n", (k+200)%256) })},
		{name: "16-bit counter", text: "seq\n" + arrivals(outcomes, func(k int) string { return f("0x%04x\n", (k+65500)%65536) })},
		{name: "odd counter", options: Options{Modulus: 77}, text: "seq\n" + arrivals(outcomes, func(k int) string { return f("%d\n", k%77) })},
		{name: "duplicates", text: "seq\n" + arrivals(outcomes, func(k int) string { return strings.Repeat(f("%d\n", k), 1+k%7/6) })},
		{name: "dates", period: 0.1, text: "timestamp,rssi\n" + arrivals(outcomes, func(k int) string { return f("%s,-70\n", date(k)) })},
		{name: "jittery times", period: 0.02, text: arrivals(outcomes, func(k int) string { return f("%.6f\n", 1.7e9+0.02*(float64(k)+0.3*rng.Float64())) })},
		{name: "nanoseconds", period: 0.005, text: "%time,field.x\n" + arrivals(outcomes, func(k int) string { return f("%d,1\n", 1732085150e9+k*5e6) })},
		{name: "where", options: Options{Where: map[string]string{"Node": "B"}}, text: "node,seq\n" + arrivals(outcomes, func(k int) string { return f("a,%d\nb,%d\n", 7*k, k) })},
		{name: "k7", period: 0.1, text: `{"location": "lab", "tx_length": 100}` + "\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n" +
			everyPacket(outcomes, func(k, d int) string { return f("%s,1,0,11,-80.0,%d.0,1\n", date(k), d) })},
		{name: "linux ping", period: 0.2, text: "PING 10.0.0.2 (10.0.0.2) 56(84) bytes of data.\n" + everyPacket(outcomes, func(k, d int) string {
			return []string{f("From 10.0.0.1 icmp_seq=%d Destination Host Unreachable\n", k+1), reply(k + 1)}[d]
		}) + summary},
		{name: "bsd ping", period: 0.2, text: "PING 10.0.0.2 (10.0.0.2): 56 data bytes\n" + everyPacket(outcomes, func(k, d int) string {
			return []string{f("Request timeout for icmp_seq %d\n", k), reply(k)}[d]
		}) + summary},
		{name: "windows ping", text: "\nPinging 10.0.0.2 with 32 bytes of data:\n" + everyPacket(outcomes, func(k, d int) string {
			return []string{"Request timed out.\n", "Reply from 10.0.0.1: Destination host unreachable.\n", "Reply from 10.0.0.2: bytes=32 time<1ms TTL=64\n"}[max(k%2, 2*d)]
		})},
	}
}

func TestEveryFormatGivesTheSameRuns(t *testing.T) {
	savings := map[string]func(string) string{
		"plain": func(text string) string { return text },
		"windows": func(text string) string {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			return wide
		},
		"gzip": func(text string) string {
			var packed bytes.Buffer
			z := gzip.NewWriter(&packed)
			fmt.Fprint(z, "\ufeff", text)
			z.Close()
			return packed.String()
		},
	}
	for seed, n := range []int{200, 3000} {
		outcomes := burstyOutcomes(uint64(seed), n)
		for _, s := range samples(outcomes) {
			for saving, save := range savings {
				if n > 200 && saving != "plain" {
					continue
				}
				t.Run(fmt.Sprint(s.name, "/", saving, "/", n), func(t *testing.T) {
					log, err := readText(save(s.text), s.options)
					if err != nil {
						t.Fatal(err)
					}
					checkRuns(t, log, outcomes)
					if math.Abs(log.Period-s.period) > 0.01*s.period || len(log.Doubts) > 0 != (s.name == "windows ping") {
						t.Errorf("the period is %v, want %v; the doubts are %v", log.Period, s.period, log.Doubts)
					}
				})
			}
		}
	}
}

func count(from, to int) string {
	var text strings.Builder
	for k := from; k <= to; k++ {
		fmt.Fprintln(&text, k)
	}
	return text.String()
}

func TestSequenceNumbers(t *testing.T) {
	ones := func(n int) string { return strings.Repeat("1", n) }
	zeros := func(n int) string { return strings.Repeat("0", n) }
	for _, c := range []struct{ name, numbers, want, doubt string }{
		{"late", count(0, 9) + "11\n12\n10\n" + count(15, 40), ones(13) + "00" + ones(26), ""},
		{"late duplicate", count(0, 30) + "12\n" + count(32, 60), ones(31) + "0" + ones(29), ""},
		{"corrupt", count(0, 30) + "48879\n" + count(32, 60), ones(31) + "0" + ones(29), ""},
		{"loss across a wrap", count(200, 252) + count(3, 40), ones(53) + zeros(6) + ones(38), ""},
		{"late across a wrap", count(65500, 65534) + "0\n65535\n" + count(2, 40), ones(37) + "0" + ones(39), ""},
		{"two senders as one", "0\n0\n1\n2\n2\n3\n3\n5\n5\n6\n6\n", "1111011", "5 of 11 rows repeat"},
		{"restart", count(0, 700) + count(2, 90), ones(701) + "|00" + ones(89), "restarts after line 702"},
		{"the logger was off", count(0, 30) + count(33, 50) + count(551, 600), ones(31) + "00" + ones(18) + zeros(500) + ones(50), "a gap of 500 packets before line 51"},
	} {
		t.Run(c.name, func(t *testing.T) {
			log, err := readText("seq\n"+c.numbers, Options{})
			if err != nil {
				t.Fatal(err)
			}
			checkRuns(t, log, c.want)
			if len(log.Doubts) > 0 != (c.doubt != "") || !strings.Contains(fmt.Sprint(log.Doubts), c.doubt) {
				t.Errorf("the doubts are %v, want %q", log.Doubts, c.doubt)
			}
		})
	}
}

func TestOneBadTimeLeavesThePeriod(t *testing.T) {
	log, err := readText("time_ms,received\nn/a,1\n10,0\n20,1\n30,1\n", Options{})
	if err != nil || log.Period != 0.01 || log.Runs.Sent() != 4 || !strings.Contains(log.Account, "line 2 is not a time") {
		t.Errorf("got %q and the error %v", log.Account, err)
	}
}

func TestPingCountsLossesAtBothEnds(t *testing.T) {
	log, err := readText(`PING h (10.0.0.2) 56(84) bytes of data.
64 bytes from h (10.0.0.2): icmp_seq=3 ttl=64 time=1 ms
64 bytes from h (10.0.0.2): icmp_seq=3 ttl=64 time=1 ms (DUP!)
92 bytes from 10.0.0.1: icmp_seq=4 Time to live exceeded
64 bytes from h (10.0.0.2): icmp_seq=5 ttl=64 time=1 ms
9 packets transmitted, 2 received, +1 duplicates, +1 errors, 77% packet loss, time 8000ms
`, Options{})
	if err != nil {
		t.Fatal(err)
	}
	checkRuns(t, log, "001010000")
}

func TestOneTableForANetwork(t *testing.T) {
	outcomes := []string{burstyOutcomes(1, 400), burstyOutcomes(2, 400), burstyOutcomes(3, 400), burstyOutcomes(4, 400)}
	text := "src,channel,seq\n"
	for k := range 400 {
		for l, link := range outcomes {
			if link[k] == '1' {
				text += fmt.Sprintf("n%d,%d,%d\n", l/2, 11+l%2, k)
			}
		}
	}
	logs, err := read(t.Context(), strings.NewReader(text), Options{}, false)
	if err != nil || len(logs) != 4 {
		t.Fatal(logs, err)
	}
	for l, log := range logs {
		checkRuns(t, log, outcomes[l])
		if log.Sender != fmt.Sprint("n", l/2) || log.Channel != fmt.Sprint(11+l%2) {
			t.Errorf("log %d is of %s on %s", l, log.Sender, log.Channel)
		}
	}
}

func TestRefusals(t *testing.T) {
	outcomes, f := burstyOutcomes(5, 300), fmt.Sprintf
	rng := rand.New(rand.NewPCG(4, 5))
	clock := 0.0
	for _, c := range []struct{ text, want string }{
		{"", "no packets"},
		{"\x00\x01\x02\x00\x00\x00\x07", "not a text file"},
		{"1101110111012011", `"1101110111012011"`},
		{"received\n1\n0\n2\n1\n", "line 4"},
		{"seq,rssi\n1,-70\n2\n3,-70\n", "line 3"},
		{"seq\n1\n2\nx\n5\n", "line 4"},
		{"time,seq\n1,1\n2,3\nTotal,4\n", "line 4: \"Total\" starts a row that sums up"},
		{"received,rssi\n1,-70\n#N/A,-70\n0,-70\n1,-70\n", "line 3"},
		{"a,b\n1,4\n2,5\n", "add sequence, timestamp or received"},
		{"node,seq\na,1\nb,1\n", "several links"},
		{"anchor,time\n" + arrivals(outcomes, func(k int) string { return f("a,%d.0\nb,%d.5\n", k, k) }), "several senders"},
		{"packet,rssi\n" + everyPacket(outcomes, func(k, _ int) string { return f("%d,-70\n", k) }), "may only count the rows"},
		{"seq,good\n" + everyPacket(outcomes, func(k, d int) string { return f("%d,%d\n", k, d) }), "add received"},
		{"seq,channel\n" + arrivals(outcomes, func(k int) string { return f("%d,%d\n", k, 11+k%4) }), "several links"},
		{"time\n" + arrivals(outcomes, func(int) string { clock += rng.ExpFloat64(); return f("%.4f\n", clock) }), "do not keep to a period"},
		{"datetime,src,dst,channel,pdr,tx_count\n2018-01-11 16:32:22,1,0,11,1.0,100\n", "a window"},
		{"64 bytes from a: icmp_seq=1 ttl=1 time=1 ms\n5 packets transmitted, 4 received\n", "ping says"},
		{"64 bytes from a: icmp_seq=1 ttl=1 time=1 ms\n64 bytes from b: icmp_seq=2 ttl=1 time=1 ms\n", "one host"},
	} {
		log, err := readText(c.text, Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q gives %q and the error %v, want one with %q", c.text, log.Account, err, c.want)
		}
	}
}

func TestReadStopsWhenCancelled(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.txt")
	if err := os.WriteFile(path, []byte("11011101"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, path, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
