package certificate

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
)

const (
	maxHiddenStates = 64
	// Gaps is how many gaps between two attempts [Process.Spaced] is tried on, before one bound covers all longer ones.
	Gaps = 32
	// gridBits is the precision to which a bound is rounded outward where exact numbers would grow long.
	gridBits = 128
)

// Process is the losses of a link with a hidden state. The state moves by T in every slot,
// and a packet is lost with probability D = 1 − Delivery. Its persistence is ℓ = ρ(DT).
//
// The checker works out what each witness proves, so a poor one gives a poor bound, and never a wrong one.
type Process struct {
	// Links are the loop and the channel of each link that follows this law.
	Links      [][2]int `json:"links"`
	Transition [][]*Rat `json:"transition"`
	Delivery   []*Rat   `json:"delivery"`
	// Shared is 0 if each link has a state of its own. All links with the same other number have one state.
	Shared int `json:"shared,omitempty"`

	// Each witness is a v ≥ 0, or is left out.
	Below  []*Rat `json:"below,omitempty"`  // DTv ≤ a·v proves ℓ ≤ a
	Above  []*Rat `json:"above,omitempty"`  // DTv ≥ a·v proves ℓ ≥ a
	Spaced []*Rat `json:"spaced,omitempty"` // DTᵏv ≤ a·v for every k ≥ 1 proves that a is a rate for any slots
}

// rates are what is proved of a link's losses. A rate a stands for a chance of aⁿ that n attempts all fail, up to a constant factor.
type rates struct {
	runLeast, runMost *big.Rat // for attempts in consecutive slots: bounds on ℓ
	spaced            *big.Rat // at most, for attempts in any fixed slots
	least             *big.Rat // the least chance of a loss, given any past
}

func independentRates(q *big.Rat) rates {
	loss := complement(q)
	return rates{loss, loss, loss, loss}
}

// burstRates are those of the link that always delivers in its good state and never in its bad one.
// A loss is followed by another, k slots later, with the chance 1 − q + q·λᵏ, where λ = 1 − 1/(q·burst).
func burstRates(q, burst *big.Rat) rates {
	enter, leave := burstChances(q, burst)
	stay := complement(leave)
	if stay.Cmp(enter) >= 0 { // λ ≥ 0
		return rates{stay, stay, stay, enter}
	}
	afterTwo := new(big.Rat).Mul(stay, stay)
	return rates{stay, stay, afterTwo.Add(afterTwo, enter.Mul(enter, leave)), stay}
}

// burstChances returns the chances that such a link enters its bad state, and that it leaves it.
func burstChances(q, burst *big.Rat) (enter, leave *big.Rat) {
	enter, leave = complement(q), new(big.Rat).Inv(burst)
	return enter.Quo(enter.Mul(enter, leave), q), leave
}

func (p *Process) rates() rates {
	loss := p.loss()
	next := p.step(loss)
	r := rates{least: slices.MinFunc(next, (*big.Rat).Cmp), spaced: slices.MaxFunc(next, (*big.Rat).Cmp)}
	r.runLeast, r.runMost = r.least, r.spaced
	if v := onLossy(p.Above, loss); v != nil {
		r.runLeast = greatest(r.runLeast, slices.MinFunc(ratios(loss, p.step(v), v), (*big.Rat).Cmp))
	}
	if v := onLossy(p.Below, loss); covers(v, loss) {
		r.runMost = least(r.runMost, slices.MaxFunc(ratios(loss, p.step(v), v), (*big.Rat).Cmp))
	}
	// Links that share a state would need one v for all, and the greatest chance of a loss is all that they have in common.
	if v := onLossy(p.Spaced, loss); covers(v, loss) && p.Shared == 0 {
		r.spaced = least(r.spaced, p.spacedRate(loss, v))
	}
	if p.Clusters() {
		r.spaced = r.runMost
	}
	return r
}

// spacedRate returns an a with DTᵏv ≤ a·v for every k ≥ 1.
func (p *Process) spacedRate(loss, v []*big.Rat) *big.Rat {
	var all []*big.Rat
	moved := v
	for range Gaps {
		moved = p.step(moved)
		all = append(all, ratios(loss, moved, v)...)
		for s, x := range moved {
			moved[s] = onGrid(x, true)
		}
	}
	// T averages, so no later entry exceeds the greatest of these.
	ceiling := slices.Repeat([]*big.Rat{slices.MaxFunc(moved, (*big.Rat).Cmp)}, len(v))
	return slices.MaxFunc(append(all, ratios(loss, ceiling, v)...), (*big.Rat).Cmp)
}

// onLossy returns v with 0 in the states that lose nothing, or nil if nothing of it is left.
func onLossy(witness []*Rat, loss []*big.Rat) []*big.Rat {
	v := make([]*big.Rat, len(witness))
	for s, x := range witness {
		v[s] = x.Big()
		if !isPositive(loss[s]) {
			v[s] = new(big.Rat)
		}
	}
	if !slices.ContainsFunc(v, isPositive) {
		return nil
	}
	return v
}

// covers reports whether v is positive in every state that can lose a packet.
func covers(v, loss []*big.Rat) bool {
	return v != nil && slices.EqualFunc(v, loss, func(x, l *big.Rat) bool { return isPositive(x) == isPositive(l) })
}

// ratios returns loss·moved/v in each state where v is positive.
func ratios(loss, moved, v []*big.Rat) (list []*big.Rat) {
	for s, x := range v {
		if isPositive(x) {
			ratio := new(big.Rat).Mul(loss[s], moved[s])
			list = append(list, ratio.Quo(ratio, x))
		}
	}
	return list
}

func (p *Process) loss() []*big.Rat {
	loss := make([]*big.Rat, len(p.Delivery))
	for s, d := range p.Delivery {
		loss[s] = complement(d.Big())
	}
	return loss
}

// step returns Tv.
func (p *Process) step(v []*big.Rat) []*big.Rat {
	moved, term := make([]*big.Rat, len(v)), new(big.Rat)
	for s, row := range p.Transition {
		moved[s] = new(big.Rat)
		for t, chance := range row {
			if p.moves(s, t) {
				moved[s].Add(moved[s], term.Mul(chance.Big(), v[t]))
			}
		}
	}
	return moved
}

func (p *Process) moves(from, to int) bool { return isPositive(p.Transition[from][to].Big()) }

// Clusters reports whether T is proved to be reversible and to have no negative
// eigenvalue. Attempts are then likeliest to fail when they are in consecutive slots.
func (p *Process) Clusters() bool { return p.reversible() && p.semidefinite() }

// reversible looks for weights with w_s·T_st = w_t·T_ts, for an irreducible T.
func (p *Process) reversible() bool {
	weights := make([]*big.Rat, len(p.Transition))
	weights[0] = big.NewRat(1, 1)
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		s := queue[0]
		for t, chance := range p.Transition[s] {
			if !p.moves(s, t) {
				continue
			}
			if !p.moves(t, s) {
				return false
			}
			weight := new(big.Rat).Mul(weights[s], chance.Big())
			weight.Quo(weight, p.Transition[t][s].Big())
			if weights[t] == nil {
				weights[t], queue = weight, append(queue, t)
			}
			if weights[t].Cmp(weight) != 0 || tooLong(weight) {
				return false
			}
		}
	}
	return true
}

// semidefinite eliminates on a reversible T. It is a symmetric matrix with its rows
// scaled, which changes the sign of no pivot and of no eigenvalue.
func (p *Process) semidefinite() bool {
	t, _ := mapTable(p.Transition, func(_, _ int, x *Rat) (*big.Rat, error) { return new(big.Rat).Set(x.Big()), nil })
	factor, term := new(big.Rat), new(big.Rat)
	for k, pivotRow := range t {
		pivot := pivotRow[k]
		if pivot.Sign() < 0 || slices.ContainsFunc(pivotRow[k:], tooLong) {
			return false
		}
		for _, row := range t[k+1:] {
			if row[k].Sign() == 0 {
				continue
			}
			if pivot.Sign() == 0 {
				return false
			}
			factor.Quo(row[k], pivot)
			for j := k + 1; j < len(t); j++ {
				row[j].Sub(row[j], term.Mul(factor, pivotRow[j]))
			}
		}
	}
	return true
}

func (p *Process) validate() error {
	n := len(p.Transition)
	if n == 0 || n > maxHiddenStates || !shaped(p.Transition, n, n) || !shaped([][]*Rat{p.Delivery}, 1, n) {
		return fmt.Errorf("it needs a square transition matrix of 1 to %d states, and a delivery for each", maxHiddenStates)
	}
	den := big.NewInt(1)
	for _, row := range append([][]*Rat{p.Delivery}, p.Transition...) {
		for _, chance := range row {
			if !isProbability(chance.Big()) {
				return errors.New("a chance lies outside [0, 1]")
			}
			if !extend(den, chance.Big().Denom()) {
				return fmt.Errorf("its common denominator is %w", ErrTooLarge)
			}
		}
	}
	for _, v := range [][]*Rat{p.Below, p.Above, p.Spaced} {
		if v != nil && (!shaped([][]*Rat{v}, 1, n) || slices.ContainsFunc(v, func(x *Rat) bool { return x.Big().Sign() < 0 })) {
			return errors.New("a witness needs an entry of 0 or more for each state")
		}
		if slices.ContainsFunc(v, func(x *Rat) bool { return !extend(den, x.Big().Denom()) }) {
			return fmt.Errorf("its common denominator is %w", ErrTooLarge)
		}
	}
	one := big.NewRat(1, 1)
	if slices.ContainsFunc(p.step(slices.Repeat([]*big.Rat{one}, n)), func(sum *big.Rat) bool { return sum.Cmp(one) != 0 }) {
		return errors.New("a row of its transition matrix does not sum to 1")
	}
	if !reachesAll(n, p.moves) || !reachesAll(n, func(s, t int) bool { return p.moves(t, s) }) {
		return errors.New("not every state leads to every other")
	}
	return nil
}

// reachesAll reports whether state 0 leads to all n states.
func reachesAll(n int, moves func(from, to int) bool) bool {
	reached := []int{0}
	for k := 0; k < len(reached); k++ {
		for t := range n {
			if moves(reached[k], t) && !slices.Contains(reached, t) {
				reached = append(reached, t)
			}
		}
	}
	return len(reached) == n
}

// onGrid rounds x ≥ 0 down to a multiple of 2^−gridBits, or to the one after that.
func onGrid(x *big.Rat, up bool) *big.Rat {
	units := new(big.Int).Lsh(x.Num(), gridBits)
	units.Quo(units, x.Denom())
	if up {
		units.Add(units, big.NewInt(1))
	}
	return new(big.Rat).SetFrac(units, new(big.Int).Lsh(big.NewInt(1), gridBits))
}

func tooLong(x *big.Rat) bool { return max(x.Num().BitLen(), x.Denom().BitLen()) > maxBits }

func isPositive(x *big.Rat) bool { return x.Sign() > 0 }

func complement(x *big.Rat) *big.Rat { return new(big.Rat).Sub(big.NewRat(1, 1), x) }
