package timebase

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// secondsIn has the units that a time may be written in. There are two code points for µ.
var secondsIn = map[string]string{"ns": "1e-9", "us": "1e-6", "µs": "1e-6", "μs": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600"}

// splitUnit takes a time such as 10ms apart. The unit is empty for a bare number.
func splitUnit(text string) (number, unit string) {
	text = strings.TrimSpace(text)
	number = strings.TrimRightFunc(text, unicode.IsLetter)
	return strings.TrimSpace(number), text[len(number):]
}

// HasUnit reports whether text is a number with letters after it.
func HasUnit(text string) bool {
	number, unit := splitUnit(text)
	return number != "" && unit != ""
}

// Parse reads a bare number as it is, and one with a unit in seconds.
func Parse(text string) (datafile.Number, error) {
	number, unit := splitUnit(text)
	if !HasUnit(text) {
		return datafile.ParseNumber(text)
	}
	factor, known := new(big.Rat).SetString(secondsIn[unit])
	if !known {
		return datafile.Number{}, fmt.Errorf("%s is no unit of time; write ns, us, ms, s, min or h", datafile.Quote(unit))
	}
	n, err := datafile.ParseNumber(number)
	if err != nil {
		return n, err
	}
	// Multiplying the decimals keeps 3.25ms the very number 0.00325.
	seconds, _ := factor.Mul(factor, n.Rational()).Float64()
	if math.IsInf(seconds, 0) {
		return n, fmt.Errorf("%s is too long a time; check its unit", datafile.Quote(text))
	}
	return datafile.Number{Value: seconds}, nil
}

// ParseAge reads an age that is written as a time, and returns the whole slots in it. A slot of 0 is not known.
func ParseAge(text string, slot float64) (age int, seconds float64, err error) {
	n, err := Parse(text)
	switch {
	case err != nil:
		return 0, 0, err
	case n.Value < 0:
		return 0, 0, fmt.Errorf("%s is negative; give a time of 0 or more", datafile.Quote(text))
	case slot == 0:
		return 0, 0, fmt.Errorf("%s is a time, but the case has no one length of a slot; give it one, such as slot: 10ms, that every sample time agrees with, or count in slots", datafile.Quote(text))
	}
	age = model.SlotsWithin(n.Value, slot)
	if age >= model.MaxAge {
		return 0, 0, fmt.Errorf("%s is past the limit of %d slots of %s; shorten it", datafile.Quote(text), model.MaxAge-1, Format(slot))
	}
	return age, n.Value, nil
}

// ParseDelay reads a delay that is written as a time, and returns its slots. Rounding it either way would
// give the figures of another loop, so it must be a whole number of them.
func ParseDelay(text string, slot float64) (int, error) {
	_, seconds, err := ParseAge(text, slot)
	if err != nil {
		return 0, err
	}
	slots := seconds / slot
	whole := math.Round(slots)
	switch {
	case whole > model.MaxDelay:
		return 0, fmt.Errorf("%s is past the limit of %d slots of %s; shorten it", datafile.Quote(text), model.MaxDelay, Format(slot))
	case !Same(slots, whole):
		return 0, fmt.Errorf("%s is %.6g slots of %s; give a whole number of them, such as %v", datafile.Quote(text), slots, Format(slot), math.Ceil(slots))
	}
	return int(whole), nil
}

// Format writes a time in the unit that suits it, to four digits.
func Format(seconds float64) string {
	switch {
	case seconds == 0 || seconds >= 1:
		return fmt.Sprintf("%s s", fourDigits(seconds))
	case seconds >= 1e-3:
		return fmt.Sprintf("%s ms", fourDigits(seconds*1e3))
	}
	return fmt.Sprintf("%s µs", fourDigits(seconds*1e6))
}

// fourDigits rounds x, and writes it without an exponent where it is of a usual size.
func fourDigits(x float64) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", x), 64)
	return fmt.Sprintf("%.9g", rounded)
}
