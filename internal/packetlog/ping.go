package packetlog

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// pingModulus is where the sequence number of an ICMP echo wraps around.
const pingModulus = 1 << 16

var (
	pingMark = regexp.MustCompile(`(^|\s)(PING6?[ (].*bytes|Pinging .* bytes of data|Reply from .*: |Request timed out)|bytes from .*(seq|req)=|icmp_seq[= ]\d`)
	// pingTarget, unixSummary and windowsSummary match the lines that open and close a run of ping.
	pingTarget     = regexp.MustCompile(`(?:PING |Pinging |PING6\(.*--> )([^ (]+)`)
	unixSummary    = regexp.MustCompile(`(\d{1,12}) packets transmitted, (\d{1,12}) (?:packets )?received(?:.*time (\d{1,15}) ?ms)?`)
	windowsSummary = regexp.MustCompile(`Packets: Sent = (\d{1,12})`)
	windowsLoss    = regexp.MustCompile(`(?i)reply from |timed out|unreachable|general failure|transmit failed|expired|no resources|hardware error`)
	windowsRemark  = regexp.MustCompile(`Ping statistics|Approximate round trip|Minimum = |Control-|\^C|>`)
)

func isPing(head []string) bool {
	const enoughLines = 50
	return slices.ContainsFunc(head[:min(len(head), enoughLines)], func(line string) bool {
		return !isRemark(line) && pingMark.MatchString(line)
	})
}

// ping reads the output of one or more runs of ping to one host.
type ping struct {
	sequence
	target, responder string
	windows           bool
	errors, sessions  int64
	doubts            []Doubt
	summaryPeriod     float64
	paced             bool // whether that is of a run long enough to tell

	// Of the current run:
	unnumbered       int64 // packets, where Windows prints no numbers
	replies          int64 // counting duplicates
	duplicatesBefore int64
}

func readPing(in *input) (Log, error) {
	p := &ping{sequence: sequence{modulus: pingModulus, stated: true}}
	if err := in.eachLine(p.readLine); err != nil {
		return Log{}, err
	}
	if err := p.endRun(); err != nil {
		return Log{}, err
	}
	log, clauses := p.finish()
	if log.Runs.Sent() == 0 {
		return Log{}, errors.New("ping has printed no packet, or not in English; run it with LANG=C and without -q")
	}
	if log.Period == 0 {
		log.Period = p.summaryPeriod
	}
	log.Doubts = append(log.Doubts, p.doubts...)
	if p.windows && log.Runs.Longest() > 0 {
		log.Doubts = append(log.Doubts, Doubt{Flatters: true, Text: "Windows ping waits out each lost packet before it sends the next, " +
			"so bursts look shorter than they are; measure with a ping that keeps its interval"})
	}
	clauses.count(p.errors, "error line(s) not counted as deliveries")
	if p.sessions > 1 {
		clauses.count(p.sessions, "runs of ping")
	}
	log.describe("ping's round trips", clauses)
	return log, nil
}

func contains(text []byte, part string) bool { return bytes.Contains(text, []byte(part)) }

func (p *ping) readLine(line int64, text []byte) error {
	number, numbered := pingNumber(text)
	switch {
	case bytes.HasPrefix(text, []byte("#")):
		return nil
	case numbered:
		return p.readNumbered(packet{number: number % pingModulus, line: line, time: pingTime(text)}, text)
	case contains(text, "bytes") && !contains(text, "Reply from ") && pingTarget.Match(text):
		return p.beginRun(text)
	case contains(text, "transmitted") && unixSummary.Match(text):
		return p.readSummary(line, unixSummary.FindSubmatch(text))
	case p.windows || contains(text, "Reply from ") || contains(text, "Request timed out"):
		return p.readWindows(text)
	}
	return nil // the numbers and the summary account for every packet
}

// pingNumber finds the sequence number of a reply, an error or a timeout.
func pingNumber(text []byte) (int64, bool) {
	for _, key := range []string{"seq=", "icmp_req=", "icmp_seq "} {
		if _, rest, found := bytes.Cut(text, []byte(key)); found {
			n, digits := leadingNumber(rest)
			return n, digits > 0
		}
	}
	return 0, false
}

// pingTime reads the time that ping -D prints, or returns NaN.
func pingTime(text []byte) float64 {
	stamp, _, _ := bytes.Cut(text, []byte("]"))
	if bytes.HasPrefix(stamp, []byte("[")) {
		if t, ok := parseDecimal(stamp[1:]); ok {
			return t
		}
	}
	return math.NaN()
}

func (p *ping) readNumbered(row packet, text []byte) error {
	_, rest, isReply := bytes.Cut(text, []byte("bytes from "))
	row.delivered = isReply && (contains(rest, "ttl=") || contains(rest, "hlim=") || contains(rest, "time=")) &&
		!contains(rest, "BAD CHECKSUM") && !contains(rest, "truncated")
	if !row.delivered {
		row.time = math.NaN() // an error comes seconds after its packet
		if !contains(text, "no answer yet") && !contains(text, "Request timeout") {
			p.errors++
		}
		return p.add(row)
	}
	responder, _, _ := bytes.Cut(rest, []byte(" "))
	if p.responder == "" {
		p.responder = string(responder)
	}
	if string(responder) != p.responder {
		return fmt.Errorf("both %s and %s reply; give the log of one host", quote([]byte(strings.TrimRight(p.responder, ":,"))), quote(bytes.TrimRight(responder, ":,")))
	}
	p.replies++
	return p.add(row)
}

func (p *ping) beginRun(text []byte) error {
	if err := p.endRun(); err != nil {
		return err
	}
	target := pingTarget.FindSubmatch(text)[1]
	if p.target != "" && p.target != string(target) {
		return fmt.Errorf("ping turns from %s to %s; give the log of one host", quote([]byte(p.target)), quote(target))
	}
	p.target, p.windows = string(target), contains(text, "Pinging")
	p.sessions++
	if !p.windows {
		// The heading tells where the numbers start, so that losses before the first reply count.
		p.start(0)
		p.unbroken = true // another run would have a heading of its own
		p.head = packet{time: math.NaN()}
		if contains(text, "): ") || contains(text, "PING6") { // BusyBox and BSD count from 0, and iputils from 1
			p.head.number = -1
		}
	}
	return nil
}

func (p *ping) endRun() error {
	if err := p.drain(); err != nil {
		return err
	}
	if p.open {
		p.doubts = append(p.doubts[:min(len(p.doubts), mostNamedGaps)], Doubt{Flatters: true, Text: fmt.Sprintf(
			"ping has no summary after line %d, so any losses after that are unknown; let it end with -c or Ctrl-C", p.head.line)})
	}
	p.closeRun(0)
	return nil
}

func (p *ping) closeRun(trailing int64) {
	p.end(trailing)
	p.unnumbered, p.replies, p.duplicatesBefore = 0, 0, p.duplicates
}

// readSummary holds the lines against ping's own counts, which add the losses after the last reply.
func (p *ping) readSummary(line int64, match [][]byte) error {
	if err := p.drain(); err != nil {
		return err
	}
	sent, _ := leadingNumber(match[1])
	received, _ := leadingNumber(match[2])
	counted := p.replies - (p.duplicates - p.duplicatesBefore)
	trailing := sent - (p.newest + 1)
	switch {
	case counted != received:
		return fmt.Errorf("ping says that it received %d packets, but the lines show %d; give its whole output, without -q or -f, or remove this line", received, counted)
	case trailing < 0 && p.open || trailing > longestGap:
		return fmt.Errorf("ping says that it sent %d packets, but the lines show %d; give its whole output, or remove this line", sent, p.newest+1)
	case !p.open:
		p.start(0)
		trailing = sent
	}
	milliseconds, _ := leadingNumber(match[3])
	if err := p.notePeriod(sent, milliseconds); err != nil {
		return err
	}
	p.gaps.add(line, trailing)
	p.closeRun(trailing)
	return nil
}

// notePeriod takes the period from a summary, and refuses runs that were sent at different rates.
func (p *ping) notePeriod(sent, milliseconds int64) error {
	const mostRatio = 1.25 // ping's own pace varies by a few percent
	if sent <= 1 || milliseconds == 0 || sent <= leastSteps && p.summaryPeriod > 0 {
		return nil
	}
	period := float64(milliseconds) / 1000 / float64(sent-1)
	if p.paced && max(period/p.summaryPeriod, p.summaryPeriod/period) > mostRatio {
		return fmt.Errorf("this run of ping sent a packet every %.3g s, and the one before every %.3g s; keep only the runs at one interval", period, p.summaryPeriod)
	}
	p.summaryPeriod, p.paced = period, sent > leastSteps
	return nil
}

// readWindows reads a line of Windows ping, which has one for each packet and no numbers.
func (p *ping) readWindows(text []byte) error {
	p.windows = true
	switch {
	case contains(text, "Reply from ") && (contains(text, " time=") || contains(text, " time<")):
		p.runs.Add(true, 1)
		p.unnumbered++
	case contains(text, "Request timed out") || windowsLoss.Match(text):
		p.runs.Add(false, 1)
		p.unnumbered++
		if !contains(text, "timed out") {
			p.errors++
		}
	case windowsSummary.Match(text):
		// Its count of those received takes errors for replies, so only the count sent is of use.
		sent, _ := strconv.ParseInt(string(windowsSummary.FindSubmatch(text)[1]), 10, 64)
		if sent != p.unnumbered && sent != p.unnumbered+1 { // Ctrl-C may come between a packet and its line
			return fmt.Errorf("ping says that it sent %d packets, but the lines show %d; give its whole output, or remove this line", sent, p.unnumbered)
		}
	case len(bytes.TrimSpace(text)) > 0 && !windowsRemark.Match(text):
		return fmt.Errorf("%s is neither a reply nor a loss that ping is known to print; remove the line, or replace it by \"Request timed out.\"", quote(text))
	}
	return nil
}
