package certificate

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Rat is a rational that is stored as a string: a decimal, or a ratio of integers.
type Rat big.Rat

// Big returns r, which may be nil, as a big.Rat.
func (r *Rat) Big() *big.Rat { return (*big.Rat)(r) }

// MarshalText implements [encoding.TextMarshaler].
func (r *Rat) MarshalText() ([]byte, error) {
	text := r.Big().RatString()
	if places, exact := r.Big().FloatPrec(); exact && places < maxDigits/2 {
		text = r.Big().FloatString(places)
	}
	return []byte(text), checkLength(text)
}

// UnmarshalText implements [encoding.TextUnmarshaler]. It takes no exponent,
// with which a short text could name a huge number.
func (r *Rat) UnmarshalText(data []byte) error {
	text := string(data)
	if err := checkLength(text); err != nil {
		return err
	}
	top, bottom, ratio := strings.Cut(text, "/")
	if !ratio {
		whole, fraction, _ := strings.Cut(text, ".")
		if strings.Trim(fraction, "0123456789") == "" {
			top, bottom = whole+fraction, "1"+strings.Repeat("0", len(fraction))
		}
	}
	num, okNum := new(big.Int).SetString(top, 10)
	den, okDen := new(big.Int).SetString(bottom, 10)
	if !okNum || !okDen || den.Sign() <= 0 {
		return fmt.Errorf("%.40q is neither a plain decimal nor a ratio of integers", text)
	}
	r.Big().SetFrac(num, den)
	return nil
}

func checkLength(number string) error {
	if len(number) > maxDigits {
		return fmt.Errorf("a number of over %d characters is %w", maxDigits, ErrTooLarge)
	}
	return nil
}

// MarshalJSON writes the integers as strings, which no JSON reader rounds.
func (m Matrix) MarshalJSON() ([]byte, error) {
	return marshalTable(m, func(_, _ int, v *big.Int) (string, error) {
		text := v.String()
		return text, checkLength(text)
	})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (m *Matrix) UnmarshalJSON(data []byte) (err error) {
	*m, err = unmarshalTable(data, func(_, _ int, text string) (*big.Int, error) {
		if err := checkLength(text); err != nil {
			return nil, err
		}
		if v, ok := new(big.Int).SetString(text, 10); ok {
			return v, nil
		}
		return nil, fmt.Errorf("%.40q is not an integer", text)
	})
	return err
}

// MarshalJSON implements [json.Marshaler].
func (l Links) MarshalJSON() ([]byte, error) {
	return marshalTable(l.Rounded, func(i, j int, v float64) (string, error) {
		if q := l.Long[[2]int{i, j}]; q != nil {
			text, err := (*Rat)(q).MarshalText()
			return string(text), err
		}
		return strconv.FormatFloat(math.Abs(v), 'f', -1, 64), nil // Abs drops the sign of −0
	})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (l *Links) UnmarshalJSON(data []byte) (err error) {
	l.Long = map[[2]int]*big.Rat{}
	l.Rounded, err = unmarshalTable(data, func(i, j int, text string) (float64, error) {
		if v, err := strconv.ParseFloat(text, 64); err == nil && strconv.FormatFloat(math.Abs(v), 'f', -1, 64) == text {
			return v, nil
		}
		q := new(Rat)
		err := q.UnmarshalText([]byte(text))
		l.Long[[2]int{i, j}] = q.Big()
		v, _ := q.Big().Float64()
		return v, err
	})
	return err
}

func marshalTable[T any](table [][]T, format func(i, j int, v T) (string, error)) ([]byte, error) {
	texts, err := mapTable(table, format)
	if err != nil {
		return nil, err
	}
	return json.Marshal(texts)
}

func unmarshalTable[T any](data []byte, parse func(i, j int, text string) (T, error)) ([][]T, error) {
	var texts [][]string
	if err := json.Unmarshal(data, &texts); err != nil {
		return nil, err
	}
	return mapTable(texts, parse)
}

func mapTable[S, T any](from [][]S, convert func(i, j int, v S) (T, error)) (to [][]T, err error) {
	for i, row := range from {
		to = append(to, make([]T, len(row)))
		for j, v := range row {
			if to[i][j], err = convert(i, j, v); err != nil {
				return nil, err
			}
		}
	}
	return to, nil
}
