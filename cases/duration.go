package cases

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"unicode"

	"github.com/stabcheck/stabcheck/internal/datafile"
)

// secondsIn has the units that a time may be written in. There are two code points for µ.
var secondsIn = map[string]string{"ns": "1e-9", "us": "1e-6", "µs": "1e-6", "μs": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600"}

// splitUnit takes a time such as 10ms apart. The unit is empty for a bare number.
func splitUnit(text string) (number, unit string) {
	text = strings.TrimSpace(text)
	number = strings.TrimRightFunc(text, unicode.IsLetter)
	return strings.TrimSpace(number), text[len(number):]
}

// parseTime reads a bare number as it is, and one with a unit in seconds.
func parseTime(text string) (datafile.Number, error) {
	number, unit := splitUnit(text)
	if unit == "" || number == "" {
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
	exact := n.Exact
	if exact == nil {
		exact, _ = new(big.Rat).SetString(fmt.Sprint(n.Value))
	}
	seconds, _ := factor.Mul(factor, exact).Float64()
	if math.IsInf(seconds, 0) {
		return n, fmt.Errorf("%s is too long a time; check its unit", datafile.Quote(text))
	}
	return datafile.Number{Value: seconds}, nil
}
