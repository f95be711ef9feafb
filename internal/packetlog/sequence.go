package packetlog

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

const (
	// lookahead rows show whether the numbers go on from a step back, or from where they were.
	lookahead = 16
	// mostRepeats old numbers in a row are duplicates. More are the counter going round again.
	mostRepeats = 3
	// nearby is the greatest step, either way, that is not looked at twice.
	nearby = 64
	// leastModulus is the smallest counter whose wrapping can be told from reordering.
	leastModulus = 8
	// A wide counter that falls back within one part in wideWrapPart of its end has wrapped, since few restarts come there.
	wideWrapPart = 16
	// A counter may have made a whole turn unseen if a gap that was seen takes one part in turnPart of it.
	turnPart = 8
	// mostDisorder is the share of rows that may be restarts or strays, or five times as many be late.
	mostDisorder = 0.05
	// leastDisorder of them are needed to blame the column rather than chance.
	leastDisorder = 4
)

// packet is a row with a sequence number.
type packet struct {
	number, line int64
	time         float64 // NaN if unknown
	delivered    bool
	garbled      bool // it failed its checksum, so its number may be wrong
}

// parseSequence reads a whole number, as 17, 17.0 or 0x11.
func parseSequence(cell []byte) (int64, bool) {
	n, digits := leadingNumber(cell)
	switch rest := string(cell[digits:]); {
	case digits == 0:
		return 0, false
	case rest == "", rest == ".0", rest == ",0", rest == ".00", rest == ",00":
		return n, n < largestNumber
	case n == 0 && rest[0]|0x20 == 'x':
		hex, err := strconv.ParseUint(rest[1:], 16, 53)
		return int64(hex), err == nil
	}
	x, ok := parseDecimal(cell)
	isScientific := len(cell) > len("1.000000e+00") // as NumPy writes; a shorter one has lost digits
	return int64(x), ok && isScientific && x == math.Trunc(x) && x < largestNumber
}

// sequence counts packets from their numbers. It unwraps each number into a position in its window.
type sequence struct {
	window
	pace pace
	gaps gaps

	modulus  int64 // 0 until the counter is known to wrap
	stated   bool  // whether the modulus was given
	unbroken bool  // whether something other than the numbers would show a restart
	batches  bool  // whether the numbers come in whole rounds from 0 to the modulus

	ahead       [2 * lookahead]packet // a ring of the rows that wait
	taken, rows int64
	head        packet // the row at the newest position
	top         int64  // the greatest number that was accepted
	fromZero    bool   // whether the counter has been 0
	lastRestart packet // the row before it
	stride      int64  // the greatest common divisor of the steps forward
	steps       int64

	duplicates, retries, late, strays, wraps, restarts int64
	firstOdd                                           int64 // the line of the first row out of order
	firstWrap                                          int64 // and of the first after a wrap
}

func (s *sequence) add(p packet) error {
	if s.stated && p.number >= s.modulus && !p.garbled {
		return fmt.Errorf("the sequence number %d is not below %d, where the counter should wrap around; correct modulus or the row", p.number, s.modulus)
	}
	s.ahead[s.rows%int64(len(s.ahead))] = p
	s.rows++
	if s.rows-s.taken <= lookahead {
		return nil
	}
	return s.takeNext()
}

// drain places the rows that still wait.
func (s *sequence) drain() error {
	for s.taken < s.rows {
		if err := s.takeNext(); err != nil {
			return err
		}
	}
	return nil
}

func (s *sequence) waiting(k int64) packet { return s.ahead[k%int64(len(s.ahead))] }

// stepTo returns how far a number is past the newest. Once the counter is known to wrap,
// only a little way round counts as back.
func (s *sequence) stepTo(number int64) int64 {
	step := number - s.head.number
	if s.modulus == 0 || step == 1 {
		return step
	}
	step = (step%s.modulus + s.modulus) % s.modulus
	if s.modulus-step <= min(s.modulus/4, windowPackets) {
		return step - s.modulus
	}
	return step
}

func (s *sequence) takeNext() error {
	p := s.waiting(s.taken)
	s.taken++
	step := s.stepTo(p.number)
	var err error
	switch {
	case p.garbled && (!s.open || step < 1 || step > mostRepeats):
	case !s.open && s.batches:
		s.begin(p, p.number)
	case !s.open:
		s.begin(p, 0)
	case s.modulus > 0 && p.number >= s.modulus && !s.isStray(step):
		err = fmt.Errorf("the sequence number %d is past %d, where the counter seemed to wrap around; add modulus with the right value", p.number, s.modulus)
	case step > nearby && s.isStray(step):
		s.strays++
		s.firstOdd = cmp.Or(s.firstOdd, p.line)
	case step > 0 && p.number < s.head.number && s.restartedBefore(p, step):
		s.restart(p)
	case step > 0:
		err = s.advance(p, step)
	case step == 0:
		s.fill(p, 0)
	default:
		err = s.stepBack(p, step)
	}
	if err != nil {
		return atLine(p.line, err)
	}
	return nil
}

// begin starts a stretch with p, after so many packets that are known to be lost.
func (s *sequence) begin(p packet, leading int64) {
	s.start(0)
	s.record(leading, p.delivered)
	s.accept(p)
}

func (s *sequence) accept(p packet) {
	s.head, s.top, s.fromZero = p, max(s.top, p.number), s.fromZero || p.number == 0
}

// isStray reports whether the next rows go on from before a jump, as after a corrupt number.
func (s *sequence) isStray(jump int64) bool {
	for k := s.taken; k < min(s.rows, s.taken+2); k++ {
		if step := s.stepTo(s.waiting(k).number); step < 0 || step > min(jump/2, nearby) {
			return false
		}
	}
	return s.taken < s.rows
}

// packetsTo returns how many periods have passed until p, or NaN if that is unknown.
func (s *sequence) packetsTo(p packet) float64 {
	if !s.pace.known() {
		return math.NaN()
	}
	return (p.time - s.head.time) / s.pace.period()
}

// restartedBefore reports whether a wrap to p would lose more packets than is credible.
func (s *sequence) restartedBefore(p packet, step int64) bool {
	if s.batches || s.unbroken || step <= nearby/2 || p.number > nearby {
		return false
	}
	if passed := s.packetsTo(p); !math.IsNaN(passed) {
		return passed < float64(step)/2
	}
	return step > windowPackets && !s.stated
}

func (s *sequence) advance(p packet, step int64) error {
	if s.modulus > 0 && !s.batches {
		// Only the clock shows an outage that outlasts a whole turn of the counter.
		turns := (s.packetsTo(p) - float64(step)) / float64(s.modulus)
		const tolerance = 0.05
		if whole := math.Round(turns); whole >= 1 && whole*float64(s.modulus) < longestGap && math.Abs(turns-whole) < tolerance {
			step += int64(whole) * s.modulus
		}
	}
	if step > longestGap {
		return fmt.Errorf("the sequence number jumps from %d to %d; split the log there, or name the right column with sequence", s.head.number, p.number)
	}
	if p.number < s.head.number {
		s.wraps, s.firstWrap = s.wraps+1, cmp.Or(s.firstWrap, p.line)
	}
	s.pace.step(p.line, step, p.time-s.head.time)
	s.gaps.add(p.line, step-1)
	if s.stride != 1 {
		s.stride = gcd(s.stride, step)
	}
	s.steps++
	s.record(s.newest+step, p.delivered)
	s.accept(p)
	return nil
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// fill records a row that is not past the newest.
func (s *sequence) fill(p packet, step int64) {
	if !s.reaches(s.newest + step) {
		s.strays++
		s.firstOdd = cmp.Or(s.firstOdd, p.line)
		return
	}
	switch before := s.record(s.newest+step, p.delivered); {
	case before == 0:
		s.late++
		s.stride = 1
		s.firstOdd = cmp.Or(s.firstOdd, p.line)
	case before == arrived && p.delivered:
		s.duplicates++
	default:
		s.retries++
	}
}

// lookPast follows the rows from a step back until they pass the newest again, if they
// do, and counts the numbers among them that cannot be late packets.
func (s *sequence) lookPast(first int64) (resumes bool, repeats int) {
	previous := first
	if !s.unheard(s.newest + first) {
		repeats++
	}
	for k := s.taken; k < s.rows; k++ {
		next := s.waiting(k)
		step := s.stepTo(next.number)
		wraps := s.modulus == 0 && -first <= nearby && -step > nearby && s.guessModulus(next) > nearby
		if step > 0 || wraps {
			return true, repeats
		}
		if step != previous && !s.unheard(s.newest+step) {
			repeats++
		}
		previous = step
	}
	return false, repeats
}

// stepBack tells a late or repeated packet from a wrap and from a restart.
func (s *sequence) stepBack(p packet, step int64) error {
	resumes, repeats := s.lookPast(step)
	atEnd := s.rows-s.taken < lookahead
	fellFar := p.number <= s.head.number/2
	modulus := s.modulus
	if modulus == 0 && fellFar {
		modulus = s.guessModulus(p)
	}
	surelyWraps := s.modulus == 0 && modulus > nearby
	switch {
	case !surelyWraps && resumes && (repeats <= mostRepeats || !fellFar && s.modulus == 0),
		!surelyWraps && repeats == 0 && -step <= 2*nearby,
		!surelyWraps && atEnd && (repeats <= mostRepeats || !fellFar) && -step <= lookahead/2:
		s.fill(p, step)
	case s.modulus > 0 && s.restartedBefore(p, step+modulus):
		s.restart(p)
	case modulus > 0:
		if s.modulus == 0 && s.restarts > 0 && modulus <= windowPackets && s.lastRestart.number != modulus-1 {
			return fmt.Errorf("the counter wraps around at %d here, so what seemed a restart after line %d may hide losses; add modulus: %[1]d, or split the log at the restart", modulus, s.lastRestart.line)
		}
		s.modulus = modulus
		return s.advance(p, step+modulus)
	case fellFar && p.number > nearby:
		return fmt.Errorf("the sequence number falls from %d to %d, so the counter wrapped around or restarted during an outage of unknown length; "+
			"add modulus if it wraps around, or else split the log there", s.head.number, p.number)
	case fellFar:
		s.restart(p)
	default:
		return fmt.Errorf("the sequence number goes back from %d to %d, which is neither a late packet nor a restart; "+
			"sort the rows by time, pick one sender's with where, or add modulus if the counter wraps around", s.head.number, p.number)
	}
	return nil
}

// guessModulus returns the modulus at which the counter has just wrapped to p, or 0 if it has restarted.
// A restart may come near a round number by chance, so the rarer the modulus, the nearer it must be.
func (s *sequence) guessModulus(p packet) int64 {
	binary := int64(1) << bits.Len64(uint64(s.top))
	decimal := int64(10)
	for decimal <= s.top {
		decimal *= 10
	}
	passed := s.packetsTo(p)
	for _, modulus := range []int64{min(binary, decimal), max(binary, decimal)} {
		step := modulus - s.head.number + p.number
		most := int64(mostRepeats)
		switch modulus {
		case 1 << 8, 1 << 12:
			most = nearby / 2
		case 1 << 16, 1 << 24, 1 << 32:
			most = min(modulus/wideWrapPart, longestGap)
		}
		onTime := math.Abs(passed-float64(step)) < 1 && step < modulus
		if modulus >= leastModulus && (step <= most || onTime) {
			return modulus
		}
	}
	if s.restarts > 0 && s.head.number == s.top && s.lastRestart.number == s.top && s.fromZero && s.top+1 >= leastModulus {
		return s.top + 1 // it has ended at the same number twice
	}
	return 0
}

// restart begins a new stretch. A counter starts at 0 or 1, so the few numbers below p's were lost.
func (s *sequence) restart(p packet) {
	s.restarts++
	s.lastRestart, s.firstOdd = s.head, cmp.Or(s.firstOdd, p.line)
	s.pace.step(p.line, 1+p.number, p.time-s.head.time)
	s.end(0)
	leading := p.number
	if !s.fromZero {
		leading = max(0, leading-1)
	}
	s.begin(p, leading)
}

// check refuses numbers that are not one sender's count of its packets.
func (s *sequence) check() error {
	const remedy = "so they are not one sender's count of its packets; pick one sender's rows with where, or name the right column with sequence"
	odd, rows := s.restarts+s.strays, float64(s.rows)
	switch {
	case odd >= leastDisorder && float64(odd) > mostDisorder*rows, s.late >= leastDisorder && float64(s.late) > 5*mostDisorder*rows:
		return atLine(s.firstOdd, fmt.Errorf("%d of %d sequence numbers are out of order, %s", odd+s.late, s.rows, remedy))
	case s.stride > 1 && s.steps >= leastSteps:
		return fmt.Errorf("the sequence numbers always step by a multiple of %d, so they count more than this link's packets; name the column with timestamp to go by their spacing", s.stride)
	case !s.stated && s.modulus > 0 && s.pace.pauses > 0 && s.pace.firstPause.line < s.firstWrap && s.pace.firstPause.packets > s.modulus/2:
		return atLine(s.pace.firstPause.line, fmt.Errorf("the time moves on by more than the sequence number does, and the counter may have wrapped around unseen; add modulus: %d", s.modulus))
	case s.steps == 0 && s.rows > 1 && !s.batches:
		return fmt.Errorf("the sequence numbers never rise, %s", remedy)
	}
	return nil
}

// finish returns the log, with its period in the units of the timestamps.
func (s *sequence) finish() (Log, account) {
	switch {
	case s.batches && !s.open: // every packet was garbled
		s.runs.Add(false, s.modulus)
	case s.batches:
		s.end(s.modulus - 1 - s.head.number)
	default:
		s.end(0)
	}
	log := Log{Runs: s.runs.Summary(), Period: s.pace.period(), Doubts: append(s.gaps.doubts(), s.pace.doubts()...)}
	var clauses account
	clauses.count(s.duplicates, "duplicate(s) left out")
	clauses.count(s.late, "late packet(s) put back in order")
	clauses.count(s.strays, "number(s) far out of order left out")
	clauses.count(s.wraps, fmt.Sprintf("wrap(s) around at %d", s.modulus))
	clauses.count(s.restarts, "restart(s)")
	if s.modulus > 0 && !s.batches && !s.unbroken && !s.pace.known() && log.Runs.Longest()*turnPart > s.modulus {
		log.Doubts = append(log.Doubts, Doubt{Flatters: true, Text: fmt.Sprintf("a burst takes %d of the counter's %d numbers, and one that outlasts a whole turn would look short; "+
			"log the time of each packet, or use a wider counter", log.Runs.Longest(), s.modulus)})
	}
	if s.restarts > 0 {
		log.Doubts = append(log.Doubts, Doubt{Flatters: true, Text: fmt.Sprintf("the counter restarts after line %d (restarts in all: %d), and what was lost just before is unknown; "+
			"if it wraps around there, add modulus", s.lastRestart.line, s.restarts)})
	}
	return log, clauses
}
