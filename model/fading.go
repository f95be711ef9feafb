package model

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// MaxHiddenStates is the most states that a [Fading] may have.
const MaxHiddenStates = 32

// rowSumSlack is how far from 1 a row of probabilities may sum, from having been saved with fewer digits.
const rowSumSlack = 1e-9

// Fading is a hidden state that moves by a Markov chain in every slot, whether or
// not a packet is sent. It never changes, and is safe for concurrent use.
type Fading struct {
	name       string
	transition [][]*big.Rat
	stationary []*big.Rat
}

// NewFading returns the fading that goes from state s to state t with probability
// transition[s][t]. Every state must be reachable from every other. Where a row
// misses a sum of 1 by rounding, its diagonal entry makes up the difference, or else its greatest.
func NewFading(name string, transition [][]*big.Rat) (*Fading, error) {
	n := len(transition)
	if n == 0 || n > MaxHiddenStates {
		return nil, &FieldError{"transition", fmt.Sprintf("has %d states; give 1 to %d", n, MaxHiddenStates)}
	}
	f := &Fading{name: name}
	for s, row := range transition {
		if len(row) != n {
			return nil, &FieldError{"transition", fmt.Sprintf("row %d has %d entries for %d states; it must be square", s+1, len(row), n)}
		}
		row, err := stochastic(row, s)
		if err != nil {
			return nil, &FieldError{"transition", fmt.Sprintf("row %d %v", s+1, err)}
		}
		f.transition = append(f.transition, row)
	}
	from, to, connected := unreachable(f.transition)
	if !connected {
		return nil, &FieldError{"transition", fmt.Sprintf("never leads from state %d to state %d, so the link has no one long run; remove the states that it leaves for good", from+1, to+1)}
	}
	f.stationary = stationaryLaw(f.transition)
	return f, nil
}

// Name returns the name that f was given.
func (f *Fading) Name() string { return f.name }

// States returns the number of states.
func (f *Fading) States() int { return len(f.transition) }

// Decimals returns each finite value as the shortest decimal that rounds to it, and nil for any other.
func Decimals(values ...float64) []*big.Rat {
	exact := make([]*big.Rat, len(values))
	for k, v := range values {
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			exact[k] = shortestDecimal(v)
		}
	}
	return exact
}

// stochastic returns a copy of row s that sums to exactly 1.
func stochastic(row []*big.Rat, s int) ([]*big.Rat, error) {
	err := checkProbabilities(row)
	if err != nil {
		return nil, err
	}
	row = cloneRats(row)
	missing := big.NewRat(1, 1)
	for _, p := range row {
		missing.Sub(missing, p)
	}
	if math.Abs(rounded(missing)) > rowSumSlack {
		return nil, fmt.Errorf("sums to %.10g; each row holds the chances of the next state, and must sum to 1", 1-rounded(missing))
	}
	// The diagonal comes first, since changing it keeps a reversible chain reversible.
	entry := row[s]
	if rounded(entry) <= rowSumSlack {
		entry = slices.MaxFunc(row, (*big.Rat).Cmp)
	}
	entry.Add(entry, missing)
	return row, nil
}

func checkProbabilities(row []*big.Rat) error {
	for k, p := range row {
		if p == nil || p.Sign() < 0 || p.Cmp(big.NewRat(1, 1)) > 0 {
			return fmt.Errorf("has no probability as entry %d; give one in [0, 1]", k+1)
		}
	}
	return nil
}

// unreachable looks for two states of which the first never leads to the second.
func unreachable(transition [][]*big.Rat) (from, to int, connected bool) {
	for from := range transition {
		seen := make([]bool, len(transition))
		seen[from] = true
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for next, p := range transition[queue[0]] {
				if p.Sign() > 0 && !seen[next] {
					seen[next] = true
					queue = append(queue, next)
				}
			}
		}
		to := slices.Index(seen, false)
		if to >= 0 {
			return from, to, false
		}
	}
	return 0, 0, true
}

// stationaryLaw solves πT = π for an irreducible T, by censoring one state after another.
func stationaryLaw(transition [][]*big.Rat) []*big.Rat {
	t := cloneRatTable(transition)
	for k := len(t) - 1; k > 0; k-- {
		leave := sum(t[k][:k])
		for i := range k {
			t[i][k].Quo(t[i][k], leave)
			for j := range k {
				t[i][j].Add(t[i][j], new(big.Rat).Mul(t[i][k], t[k][j]))
			}
		}
	}
	pi := []*big.Rat{big.NewRat(1, 1)}
	for k := 1; k < len(t); k++ {
		inflow := new(big.Rat)
		for i := range k {
			inflow.Add(inflow, new(big.Rat).Mul(pi[i], t[i][k]))
		}
		pi = append(pi, inflow)
	}
	total := sum(pi)
	for _, p := range pi {
		p.Quo(p, total)
	}
	return pi
}
