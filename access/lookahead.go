package access

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

const (
	// mostSearch limits plans × loops². Each plan costs a pass over the loops, and with more loops fewer states recur.
	mostSearch    = 4e6
	mostLookahead = 20
	mostMemory    = 1 << 20 // entries of remembered decisions
)

// lookahead solves the paper's mixed-integer problem exactly in every slot, and
// plays the first assignment of the plan. A plan is fixed in advance, and costs
// Σ tr ΓP over its slots, where P ← q·P̄ + (1 − q)·h(P). As h is affine, such a
// P is a mixture of the P(t), and the search needs the age tables only.
type lookahead struct {
	unlearning
	net     *model.Network
	quality [][]float64
	moves   [][]int // every assignment that leaves no loop and channel both unused; one more packet never hurts
	horizon int
	known   map[string]int
	key     []byte

	// The excess of loop i's cost over that of age 0: old[i][k] if it loses k + 1 more
	// packets, and young[i][t] at age t + 1. All are divided by the greatest.
	old, young [][]float64
	// mass[k][i] is the law of loop i after k slots: entry s > 0 for a last delivery in slot s, and 0 for none.
	mass         [][][]float64
	least        float64
	first, found int
}

// checkPlans refuses a network with too many plans to search.
func checkPlans(net *model.Network, s Settings) error {
	horizon := s.Lookahead
	if horizon > mostLookahead {
		return fmt.Errorf("policy lookahead cannot plan %d slots ahead; give at most %d", horizon, mostLookahead)
	}
	n, m, moves := len(net.Loops), net.Channels(), 1.0
	for k := range min(n, m) {
		moves *= float64(max(n, m) - k)
	}
	fits := func(h int) bool { return math.Pow(moves, float64(h))*float64(n)*float64(n) <= mostSearch }
	if fits(horizon) {
		return nil
	}
	remedy := "use hungarian, which is the best plan of one slot"
	for h := 2; fits(h); h++ {
		remedy = fmt.Sprintf("plan %d slots ahead, or use hungarian", h)
	}
	return fmt.Errorf("policy lookahead is for small networks: %d loops on %d channels have too many plans of %d slots to search exactly; %s", n, m, horizon, remedy)
}

func newLookahead(net *model.Network, s Settings) Policy {
	n, m := len(net.Loops), net.Channels()
	l := &lookahead{
		net: net, quality: qualities(net), horizon: s.Lookahead, known: map[string]int{},
		old: table[float64](n, s.Lookahead), young: table[float64](n, s.Lookahead),
	}
	for range s.Lookahead + 1 {
		l.mass = append(l.mass, table[float64](n, s.Lookahead+1))
	}
	var choose func(partners []int) // for each member of the smaller side, one of the larger
	choose = func(partners []int) {
		if len(partners) < min(n, m) {
			for p := range max(n, m) {
				if !slices.Contains(partners, p) {
					choose(append(partners, p))
				}
			}
			return
		}
		move := slices.Repeat([]int{Idle}, n)
		for k, p := range partners {
			if n <= m {
				move[k] = p
			} else {
				move[p] = k
			}
		}
		l.moves = append(l.moves, move)
	}
	choose(nil)
	return l
}

func (l *lookahead) Assign(slot *Slot, channel []int) {
	l.key = l.key[:0]
	for _, age := range slot.Age {
		l.key = binary.AppendUvarint(l.key, uint64(age))
	}
	move, ok := l.known[string(l.key)]
	if !ok {
		move = l.plan(slot.Age)
		if len(l.known)*len(channel) < mostMemory {
			l.known[string(l.key)] = move
		}
	}
	for i, j := range l.moves[move] {
		channel[i] = j
		if j != Idle && l.quality[i][j] == 0 {
			channel[i] = Idle
		}
	}
}

func (l *lookahead) plan(ages []int) int {
	later := func(i, k int) float64 {
		return l.net.Loops[i].Plant.Ages.LogCoIL(min(ages[i], model.Forever-mostLookahead) + k)
	}
	top := -math.MaxFloat64
	for i := range ages {
		if l.net.BestLink(i) > 0 {
			top = max(top, later(i, l.horizon-1))
		}
	}
	for i, loop := range l.net.Loops {
		for k := 0; k < l.horizon && l.net.BestLink(i) > 0; k++ { // no plan changes the cost of a loop with no link
			l.old[i][k], l.young[i][k] = math.Exp(later(i, k)-top), math.Exp(loop.Plant.Ages.LogCoIL(k)-top)
		}
		l.mass[0][i][0] = 1
	}
	l.least, l.found = math.Inf(1), 0
	l.search(0, 0)
	return l.found
}

// search extends a plan of k slots. Costs only add up, so it drops a plan that already costs as much as the best.
func (l *lookahead) search(k int, spent float64) {
	for m, move := range l.moves {
		if k == 0 {
			l.first = m
		}
		cost := spent
		for i, j := range move {
			q := 0.0
			if j != Idle {
				q = l.quality[i][j]
			}
			before, after := l.mass[k][i], l.mass[k+1][i]
			after[0], after[k+1] = before[0]*(1-q), q
			cost += after[0] * l.old[i][k]
			for s := 1; s <= k; s++ {
				after[s] = before[s] * (1 - q)
				cost += after[s] * l.young[i][k-s]
			}
		}
		switch {
		case cost >= l.least*(1-Resolution):
		case k+1 < l.horizon:
			l.search(k+1, cost)
		default:
			l.least, l.found = cost, l.first
		}
	}
}
