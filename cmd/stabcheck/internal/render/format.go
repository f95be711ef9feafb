package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck"
)

// missing stands for a figure that was not computed.
const missing = "-"

// digits prints x to n significant digits.
func digits(x stabcheck.Number, n int) string {
	v := float64(x)
	switch {
	case math.IsNaN(v):
		return missing
	case math.IsInf(v, 0):
		return "infinite"
	case math.Abs(v) >= 1 && math.Abs(v) < 1e9 && math.Abs(v) >= math.Pow10(n)-0.5:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', n, 64)
}

// apart returns the digits, at least n, that it takes for x not to read as y.
func apart(x, y stabcheck.Number, n int) int {
	for ; n < 17 && x != y && digits(x, n) == digits(y, n); n++ {
	}
	return n
}

// rounded prints x to n digits, moved the way that keeps it a bound: up for +1, down for −1.
func rounded(x stabcheck.Number, n int, way float64) string {
	text := digits(x, n)
	if v, err := strconv.ParseFloat(text, 64); err == nil && (float64(x)-v)*way > 0 {
		unit := math.Pow(10, math.Floor(math.Log10(math.Abs(float64(x))))-float64(n-1))
		if strings.ContainsAny(text, ".e") || unit < 1 {
			return digits(stabcheck.Number(v+way*unit), n)
		}
		return digits(stabcheck.Number(v+way), n)
	}
	return text
}

// count prints n with its thousands apart, and its noun.
func count(n int, noun string) string {
	text := strconv.Itoa(n)
	for k := len(text) - 3; k > 0; k -= 3 {
		text = text[:k] + "," + text[k:]
	}
	if n != 1 {
		noun += "s"
	}
	return text + " " + noun
}

func percent(p stabcheck.Number) string { return fmt.Sprintf("%.10g%%", 100*p) }
