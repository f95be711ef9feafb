package packetlog

import (
	"fmt"
	"strings"
	"testing"
)

func wrapped(outcomes string, first, modulus int) string {
	return "seq\n" + arrivals(outcomes, func(k int) string { return fmt.Sprintln((first + k) % modulus) })
}

func pinged(outcomes string, first, milliseconds int) string {
	return "PING h (10.0.0.2) 56(84) bytes of data.\n" +
		arrivals(outcomes, func(k int) string { return fmt.Sprintf("64 bytes from h: icmp_seq=%d ttl=64\n", (first+k)%pingModulus) }) +
		fmt.Sprintf("%d packets transmitted, %d received, time %dms\n", len(outcomes), strings.Count(outcomes, "1"), milliseconds*(len(outcomes)-1))
}

func TestLogsThatAreEasilyMisread(t *testing.T) {
	f, ones := fmt.Sprintf, func(n int) string { return strings.Repeat("1", n) }
	outage := func(before, n int) string { return ones(before) + strings.Repeat("0", n) + ones(100) }
	bursty := burstyOutcomes(6, 300)
	column := func(heading string, lost, arrived string) string {
		return heading + "\n" + everyPacket(bursty, func(_, d int) string { return []string{lost, arrived}[d] + "\n" })
	}
	delays := func(lost ...string) string {
		return "seq,rtt\n" + everyPacket(bursty, func(k, d int) string { return f("%d,%s\n", k, []string{lost[k%len(lost)], "2.5"}[d]) })
	}
	for _, c := range []struct {
		name, text  string
		options     Options
		want, doubt string
	}{
		{name: "ping wraps in an outage", text: pinged(outage(64400, 1150), 1, 100), want: outage(64400, 1150), doubt: "a gap of 1150"},
		{name: "16 bits wrap in an outage", text: wrapped(outage(100, 1500), 64000, 1<<16), want: outage(100, 1500), doubt: "a gap of 1500"},
		{name: "a stated modulus", text: wrapped(outage(100, 9000), 56440, 1<<16), options: Options{Modulus: 1 << 16}, want: outage(100, 9000), doubt: "a gap of 9000"},
		{name: "a restart after a wrap", text: wrapped(ones(300), 65400, 1<<16) + count(0, 199), want: ones(300) + "|" + ones(200), doubt: "restarts"},
		{name: "late just before a wrap", text: "seq\n" + count(65500, 65532) + "65534\n65535\n65533\n" + count(0, 39), want: ones(76)},
		{name: "a narrow counter", text: wrapped(outage(300, 60), 0, 256), want: outage(300, 60), doubt: "outlasts a whole turn"},
		{name: "error", text: column("crc_error", "1", "0"), want: bursty},
		{name: "not received", text: column("not received", "1", "0"), want: bursty},
		{name: "no error", text: column("no_error", "0", "1"), want: bursty},
		{name: "an unknown heading", text: column("status", "1", "0"), want: strings.NewReplacer("0", "1", "1", "0").Replace(bursty), doubt: "if 1 marks a loss"},
		{name: "delays that never end", text: delays("", "-1", "inf", "Request timed out"), options: Options{Received: "rtt"}, want: bursty},
		{name: "delays of -1", text: delays("-1"), options: Options{Received: "rtt"}, want: bursty},
	} {
		t.Run(c.name, func(t *testing.T) {
			log, err := readText(c.text, c.options)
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

func TestLogsThatWouldFlatterAreRefused(t *testing.T) {
	f, bursty := fmt.Sprintf, burstyOutcomes(6, 300)
	marked := func(heading, lost, arrived string) string { // with one row missing, so that a loss shows either way
		return "seq," + heading + "\n" + everyPacket(bursty, func(k, d int) string { return f("%d,%s\n", k+k/200, []string{lost, arrived}[d]) })
	}
	sorted := "time_ms,received,rssi\n"
	for rssi := range 4 {
		for k := rssi; k < len(bursty); k += 4 {
			sorted += f("%d,%c,%d\n", 100*k, bursty[k], -70-rssi)
		}
	}
	earlyTurn := strings.Repeat("1", 40) + strings.Repeat("0", 300) + strings.Repeat("1", 400)
	for _, c := range []struct{ text, want string }{
		{marked("rtt", "-1", "2.5"), `add received: "rtt"`},
		{marked("rtt", "", "2.5"), `add received: "rtt"`},
		{marked("state", "lost", "ok"), `add received: "state"`},
		{sorted, "line 77: the time goes far back"},
		{"seq\n" + count(0, 1400) + count(100, 300), "falls from 1400 to 100"},
		{"time_ms,seq\n" + arrivals(earlyTurn, func(k int) string { return f("%d,%d\n", 100*k, k%256) }), "add modulus: 256"},
		{pinged(bursty, 1, 1000) + pinged(bursty, 1, 100), "runs at one interval"},
	} {
		log, err := readText(c.text, Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q gives %q and the error %v, want one with %q", c.text, log.Account, err, c.want)
		}
	}
}

func TestThousandsAreNotDecimals(t *testing.T) {
	log, err := readText("time_ms;received\n1,000;0\n1,100;1\n1,200;1\n", Options{})
	if err != nil || log.Period != 0 || !strings.Contains(log.Account, "thousands") {
		t.Errorf("got %q and the error %v", log.Account, err)
	}
}

func TestSpreadsheetDaysAreNotSeconds(t *testing.T) {
	bursty := burstyOutcomes(6, 300)
	log, err := readText("time\n"+arrivals(bursty, func(k int) string { return fmt.Sprintf("%.9f\n", 45000+float64(k)*10/secondsADay) }), Options{})
	if err != nil || log.Period != 0 {
		t.Fatalf("got %q and the error %v", log.Account, err)
	}
	checkRuns(t, log, bursty)
}
