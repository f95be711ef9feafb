package certificate

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
)

// Links is a table of exact link qualities, stored so that millions stay cheap.
// An entry is in Long, or else is the shortest decimal that rounds to its
// float64. Rounding keeps order, so only entries that round alike need comparing exactly.
type Links struct {
	Rounded [][]float64
	Long    map[[2]int]*big.Rat
}

// Decimal returns the shortest decimal that rounds to a finite v.
func Decimal(v float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'e', -1, 64))
	return r
}

// At returns an entry, which must not be changed.
func (l Links) At(i, j int) *big.Rat {
	if q, ok := l.Long[[2]int{i, j}]; ok {
		return q
	}
	return Decimal(l.Rounded[i][j])
}

func (l Links) positive(i, j int) bool {
	q := l.Long[[2]int{i, j}]
	return l.Rounded[i][j] > 0 || q != nil && q.Sign() > 0
}

func (l Links) imperfect(i, j int) bool {
	return l.Rounded[i][j] < 1 || l.At(i, j).Cmp(big.NewRat(1, 1)) < 0
}

func (l Links) validate(loops int) error {
	if len(l.Rounded) != loops {
		return errors.New("the links need a row for each loop")
	}
	for i, row := range l.Rounded {
		if len(row) == 0 || len(row) != len(l.Rounded[0]) || !(slices.Min(row) >= 0 && slices.Max(row) <= 1) {
			return fmt.Errorf("row %d of the links needs a quality in [0, 1] for each channel", i+1)
		}
	}
	dens := make([]big.Int, loops)
	for at, q := range l.Long {
		den := &dens[at[0]]
		if den.Sign() == 0 {
			den.SetInt64(1)
		}
		if !isProbability(q) {
			return errors.New("a link lies just outside [0, 1]")
		}
		if !extend(den, q.Denom()) {
			return fmt.Errorf("the common denominator of a row of links is %w", ErrTooLarge)
		}
	}
	return nil
}

// ranked returns the link of loop i that has k better ones before it, among the
// channels not skipped, or 0 if there are too few.
func (l Links) ranked(i, k int, skip []bool) *big.Rat {
	row := slices.Clone(l.Rounded[i])
	if k >= len(row) {
		return new(big.Rat)
	}
	for j, skipped := range skip {
		if skipped {
			row[j] = -1
		}
	}
	v := slices.Max(row)
	if k > 0 {
		v = slices.Sorted(slices.Values(row))[len(row)-1-k]
	}
	if v < 0 {
		return new(big.Rat)
	}
	short := Decimal(v)
	if len(l.Long) == 0 {
		return short
	}
	var ties []*big.Rat
	for j, w := range row {
		if q := l.Long[[2]int{i, j}]; w > v {
			k--
		} else if w == v && q != nil {
			ties = append(ties, q)
		} else if w == v {
			ties = append(ties, short)
		}
	}
	slices.SortFunc(ties, (*big.Rat).Cmp)
	return ties[len(ties)-1-k]
}

// mean returns the mean of row i. Short decimals are summed as integers, by exponent.
func (l Links) mean(i int) *big.Rat {
	sum, byExponent := new(big.Rat), map[int]*big.Int{}
	var text []byte
	var term big.Int
	for j, v := range l.Rounded[i] {
		if q := l.Long[[2]int{i, j}]; q != nil {
			sum.Add(sum, q)
			continue
		}
		text = strconv.AppendFloat(text[:0], v, 'e', -1, 64)
		mantissa, power, _ := bytes.Cut(text, []byte("e"))
		exponent, _ := strconv.Atoi(string(power))
		digits := int64(0)
		for _, c := range mantissa {
			if c >= '0' {
				digits, exponent = 10*digits+int64(c-'0'), exponent-1
			}
		}
		if byExponent[exponent+1] == nil {
			byExponent[exponent+1] = new(big.Int)
		}
		byExponent[exponent+1].Add(byExponent[exponent+1], term.SetInt64(digits))
	}
	for exponent, digits := range byExponent {
		part, _ := new(big.Rat).SetString(fmt.Sprintf("%ve%d", digits, exponent))
		sum.Add(sum, part)
	}
	return sum.Quo(sum, big.NewRat(int64(len(l.Rounded[i])), 1))
}
