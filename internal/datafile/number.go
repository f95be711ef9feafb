package datafile

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck/model"
)

// maxNumberLength bounds the size of the rationals that a proof must work with.
const maxNumberLength = 400

// Number is a finite number as it was written.
type Number struct {
	Value float64
	Exact *big.Rat // nil where the shortest decimal of Value is what was written
}

// ParseNumber reads a decimal, or a ratio of two.
func ParseNumber(text string) (Number, error) {
	above, below, isRatio := strings.Cut(Tidy(text), "/")
	if !isRatio {
		return parseDecimal(above)
	}
	a, errA := parseDecimal(strings.TrimSpace(above))
	b, errB := parseDecimal(strings.TrimSpace(below))
	if errA != nil || errB != nil || b.Value == 0 {
		return Number{}, notANumber(text)
	}
	r := new(big.Rat).Quo(a.Rational(), b.Rational())
	v, _ := r.Float64()
	if math.IsInf(v, 0) || v == 0 && r.Sign() != 0 {
		return Number{}, outOfRange(text)
	}
	return Number{v, r}, nil
}

// Rational returns n exactly. The result must not be changed.
func (n Number) Rational() *big.Rat {
	if n.Exact != nil {
		return n.Exact
	}
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(n.Value, 'e', -1, 64))
	return r
}

func parseDecimal(text string) (Number, error) {
	if len(text) > maxNumberLength {
		return Number{}, fmt.Errorf("%s is past the limit of %d characters for a number; round it", Quote(text), maxNumberLength)
	}
	for k := range len(text) {
		// ParseFloat also takes NaN, Inf and hexadecimal.
		if c := text[k]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return Number{}, notANumber(text)
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return Number{}, notANumber(text)
	case err != nil, v == 0 && significand(text) != "":
		return Number{}, outOfRange(text)
	case v == 0:
		return Number{}, nil
	case len(text) <= 15 && math.Abs(v) > 1e-300, significand(text) == significand(strconv.FormatFloat(v, 'e', -1, 64)):
		return Number{Value: v}, nil
	}
	exact, _ := new(big.Rat).SetString(text)
	return Number{v, exact}, nil
}

// significand returns a decimal's digits from the first to the last that is not 0.
func significand(text string) string {
	if k := strings.IndexAny(text, "eE"); k >= 0 {
		text = text[:k]
	}
	return strings.Replace(strings.Trim(text, "+-0."), ".", "", 1)
}

func notANumber(text string) error {
	if text == "" {
		return errors.New("there is no value; write a number")
	}
	if _, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil && strings.Contains(text, ",") {
		return fmt.Errorf("%s has a comma; write a decimal point, and no thousands separator", Quote(text))
	}
	return fmt.Errorf("%s is not a finite number; write one such as 0.25 or 1e-3", Quote(text))
}

func outOfRange(text string) error {
	return fmt.Errorf("%s is outside the range of a float64; rescale it", Quote(text))
}

// Quote quotes a user's text for a message, cut short if it is long.
func Quote(text string) string {
	if len(text) > 60 {
		text = strings.ToValidUTF8(text[:57], "") + "..."
	}
	return strconv.Quote(text)
}

// ParseShare reads a decimal or a percentage.
func ParseShare(text string) (Number, error) {
	digits, percent := strings.CutSuffix(Tidy(text), "%")
	n, err := parseDecimal(strings.TrimSpace(digits))
	if err != nil || !percent {
		return n, err
	}
	return parseDecimal(movePoint(strings.TrimSpace(digits), -2))
}

// movePoint multiplies a decimal by a power of ten. That keeps 41.2% the very
// decimal 0.412, which a division would not.
func movePoint(decimal string, places int) string {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(decimal), "e")
	power, _ := strconv.Atoi(exponent)
	return mantissa + "e" + strconv.Itoa(power+places)
}

// Link is the quality of one link, with its measurement if it has one.
type Link struct {
	Number
	Count model.Count
}

// ParseLink reads a link quality: 0.824, 82.4% or 412/500.
func ParseLink(text string) (Link, error) {
	if above, below, measured := strings.Cut(text, "/"); measured && !(Cell{Text: text}).Failed() {
		delivered, errA := strconv.ParseUint(Tidy(above), 10, 53)
		sent, errB := strconv.ParseUint(Tidy(below), 10, 53)
		if errA != nil || errB != nil || sent == 0 || delivered > sent {
			return Link{}, fmt.Errorf("%s is no count of packets; write delivered/sent, such as 412/500, with at least one sent", Quote(text))
		}
		return MeasuredLink(model.Count{Delivered: int64(delivered), Sent: int64(sent)}), nil
	}
	n, err := ParseShare(text)
	if err != nil {
		return Link{}, err
	}
	if n.Value < 0 || n.Value > 1 || n.Exact != nil && n.Exact.Num().Cmp(n.Exact.Denom()) > 0 {
		return Link{}, fmt.Errorf("%s is outside [0, 1]; write a link quality as 0.4, 40%% or 200/500", Quote(text))
	}
	return Link{Number: n}, nil
}

// MeasuredLink returns the link whose quality is the share of c that was delivered.
func MeasuredLink(c model.Count) Link {
	link := Link{Number{Value: float64(c.Delivered) / float64(c.Sent)}, c}
	if 1_000_000_000_000_000%c.Sent != 0 { // else the ratio is a decimal that a float64 keeps
		link.Exact = big.NewRat(c.Delivered, c.Sent)
	}
	return link
}
