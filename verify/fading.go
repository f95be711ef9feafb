package verify

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// fading is the Markov chain of a hidden state, in a form that can skip any number of slots.
// The usual one has two states and a closed form.
type fading struct {
	up, down float64       // the chances of going from state 0 to 1, and back
	powers   *fadingPowers // nil for two states
}

// fadingPowers describes a chain with the transition matrix T over 2ᵇ slots, for each b.
type fadingPowers struct {
	stationary []float64
	transition []matrix
	// stay[b][s] is the mean number of those slots that a chain which starts in s spends there.
	stay [][]float64
	// clustered is as in [fading.clustered].
	clustered bool
}

// doublings is enough for more slots than a run can have.
const doublings = 44

func newFadingPowers(p model.Process) *fadingPowers {
	n := len(p.Stationary)
	f := &fadingPowers{stationary: p.Stationary, clustered: clustered(p)}
	power, sum := matrix(p.Transition).dense(), mat.NewDense(n, n, nil)
	for s := range n {
		sum.Set(s, s, 1)
	}
	for range doublings {
		stay := make([]float64, n)
		for s := range stay {
			stay[s] = sum.At(s, s)
		}
		f.transition, f.stay = append(f.transition, rowsOf(power)), append(f.stay, stay)

		var later, square mat.Dense
		later.Mul(power, sum)
		sum.Add(sum, &later)
		square.Mul(power, power)
		for _, row := range rowsOf(&square) {
			floats.Scale(1/floats.Sum(row), row) // or each squaring would double the rounding
		}
		power = &square
	}
	return f
}

// lawRoom is scratch space for the law of a hidden state.
type lawRoom [2][model.MaxHiddenStates]float64

// stationary returns the long-run law of the state.
func (f *fading) stationary(room *lawRoom) []float64 {
	if f.powers != nil {
		return f.powers.stationary
	}
	room[0][0], room[0][1] = f.down/(f.up+f.down), f.up/(f.up+f.down)
	return room[0][:2]
}

// lawAfter returns the law of the state, one or more slots after it was the given one.
func (f *fading) lawAfter(state, slots int, room *lawRoom) []float64 {
	if f.powers != nil {
		return f.powers.lawAfter(state, uint(slots), room)
	}
	leave := [2]float64{f.up, f.down}[state&1] * geometricSum(1-f.up-f.down, slots)
	room[0][state&1], room[0][1-state&1] = 1-leave, leave
	return room[0][:2]
}

// geometricSum returns 1 + r + … + rⁿ⁻¹. It does not subtract, so it keeps its digits where r is nearly 1.
func geometricSum(r float64, n int) (sum float64) {
	for part := 1.0; n > 0; n, part, r = n>>1, part*(1+r), r*r {
		if n&1 == 1 {
			sum = part + r*sum
		}
	}
	return sum
}

func (f *fadingPowers) lawAfter(state int, slots uint, room *lawRoom) []float64 {
	law := f.transition[bits.TrailingZeros(slots)][state]
	for turn := 0; slots&(slots-1) != 0; turn = 1 - turn {
		slots &= slots - 1 // which clears the bit that is done
		next := room[turn][:len(law)]
		clear(next)
		for s, row := range f.transition[bits.TrailingZeros(slots)] {
			floats.AddScaled(next, law[s], row)
		}
		law = next
	}
	return law
}

// sojourn returns about how many slots a visit to a state lasts, with the returns
// that soon follow it, as far as a run of the given length can show. It is at least 1.
func (f *fading) sojourn(state, slots int) float64 {
	if f.powers == nil {
		return max(1, geometricSum(1-f.up-f.down, slots))
	}
	// A state that the chain is nearly always in is timed by the others, since rounding would swamp this.
	const nearlyAlways = 0.99
	b, share := bits.Len(uint(slots))-1, f.powers.stationary[state]
	if share > nearlyAlways {
		return 1
	}
	return max(1, (f.powers.stay[b][state]-math.Ldexp(share, b))/(1-share))
}

// clustered reports whether the chain is reversible and has no negative eigenvalue, to rounding.
// Then n packets in any slots are all lost with a chance of at most ℓⁿ⁻¹, which the stability criterion needs.
func (f *fading) clustered() bool {
	if f.powers != nil {
		return f.powers.clustered
	}
	return f.up+f.down <= 1+clusterRounding
}

const clusterRounding = 1e-12

func clustered(p model.Process) bool {
	n := len(p.Stationary)
	balanced := func(s, t int) float64 { return p.Transition[s][t] * math.Sqrt(p.Stationary[s]/p.Stationary[t]) }
	symmetric := mat.NewSymDense(n, nil)
	for s := range n {
		for t := range s + 1 {
			if !(math.Abs(balanced(s, t)-balanced(t, s)) <= clusterRounding*balanced(s, t)) {
				return false
			}
			symmetric.SetSym(s, t, balanced(s, t))
		}
	}
	var eigen mat.EigenSym
	return eigen.Factorize(symmetric, false) && slices.Min(eigen.Values(nil)) >= -clusterRounding
}
