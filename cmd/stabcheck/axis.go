package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/internal/timebase"
)

// maxAxisValues is the size of the library's largest grid. It is checked before the values are spelled out.
const maxAxisValues = 1_000_000

func parseAxes(texts []string) ([]stabcheck.Axis, error) {
	var axes []stabcheck.Axis
	for _, text := range texts {
		axis, err := parseAxis(text)
		if err != nil {
			return nil, err
		}
		axes = append(axes, axis)
	}
	return axes, nil
}

// parseAxis reads WHAT=A,B,C or WHAT=FROM:TO:COUNT, with ":log" after it for equal ratios.
func parseAxis(text string) (stabcheck.Axis, error) {
	bad := fmt.Errorf("--vary %q: write WHAT=FROM:TO:COUNT with 2 to %d values, or WHAT=A,B,C", text, maxAxisValues)
	k := strings.LastIndex(text, "=")
	if k < 0 {
		return stabcheck.Axis{}, bad
	}
	axis := stabcheck.Axis{Parameter: text[:k]}
	isSampleTime := strings.HasPrefix(axis.Parameter, "sample-time")
	values, logarithmic := strings.CutSuffix(text[k+1:], ":log")
	separator := ","
	if strings.Contains(values, ":") || logarithmic {
		separator = ":"
	}
	for field := range strings.SplitSeq(values, separator) {
		isCount := separator == ":" && len(axis.Values) == 2
		if isSampleTime && !isCount && timebase.HasUnit(field) {
			seconds, err := timebase.Parse(field)
			if err != nil {
				return axis, fmt.Errorf("--vary %q: %w", text, err)
			}
			axis.Values = append(axis.Values, seconds.Value)
			continue
		}
		v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return axis, bad
		}
		axis.Values = append(axis.Values, v)
	}
	if separator == "," {
		return axis, nil
	}
	if len(axis.Values) != 3 {
		return axis, bad
	}
	from, to, n := axis.Values[0], axis.Values[1], axis.Values[2]
	if n != math.Round(n) || n < 2 || n > maxAxisValues {
		return axis, bad
	}
	if logarithmic && (from <= 0 || to <= 0) {
		return axis, fmt.Errorf("--vary %q: a logarithmic range needs positive ends", text)
	}
	axis.Values = []float64{from}
	for k := 1.0; k < n-1; k++ {
		v := from + (to-from)*k/(n-1)
		if logarithmic {
			v = from * math.Pow(to/from, k/(n-1))
		}
		// Short decimals read well, and are the same on every machine.
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64)
		axis.Values = append(axis.Values, v)
	}
	axis.Values = append(axis.Values, to)
	return axis, nil
}
