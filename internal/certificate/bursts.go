package certificate

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
)

// Bursts is the part of a certificate about links whose losses are not independent.
// The table of links then holds the mean qualities.
type Bursts struct {
	// Steadiest marks timers that bid with 1 − ℓ in place of the mean quality.
	Steadiest bool `json:"steadiest,omitempty"`
	// Favourites is the channel that each loop bids most for.
	Favourites []int `json:"favourites"`
	// Mean is the mean burst of each link that is given by one, and 0 for the others.
	Mean      Links     `json:"mean"`
	Processes []Process `json:"processes,omitempty"`
}

func (b *Bursts) validate(links Links) error {
	loops, channels := len(links.Rounded), len(links.Rounded[0])
	if len(b.Favourites) != loops || !slices.EqualFunc(b.Mean.Rounded, links.Rounded, func(a, b []float64) bool { return len(a) == len(b) }) {
		return errors.New("the bursts need a favourite channel for each loop, and a mean for each link")
	}
	for i, row := range links.Rounded {
		j, best := b.Favourites[i], slices.Max(row)
		if j < 0 || j >= channels || !b.Steadiest && j != slices.Index(row, best) || best > 0 && row[j] == 0 {
			return fmt.Errorf("row %d of the links does not make channel %d its favourite", i+1, j+1)
		}
		for j := range row {
			if b.Mean.Rounded[i][j] != 0 && !b.possible(links, i, j) {
				return fmt.Errorf("row %d, column %d: no link has that quality and that mean burst", i+1, j+1)
			}
		}
	}
	described, shared := map[[2]int]bool{}, map[int]*Process{}
	for k := range b.Processes {
		p := &b.Processes[k]
		if err := p.validate(); err != nil {
			return fmt.Errorf("process %d: %w", k, err)
		}
		for _, at := range p.Links {
			if uint(at[0]) >= uint(loops) || uint(at[1]) >= uint(channels) || !links.positive(at[0], at[1]) {
				return fmt.Errorf("process %d is of a link that is not there", k)
			}
			if described[at] || b.Mean.Rounded[at[0]][at[1]] != 0 {
				return fmt.Errorf("process %d is of a link that has another law", k)
			}
			described[at] = true
		}
		if shared[p.Shared] == nil {
			shared[p.Shared] = p
		}
		if p.Shared != 0 && !slices.EqualFunc(p.Transition, shared[p.Shared].Transition, EqualRows) {
			return fmt.Errorf("process %d shares a state with one that moves in another way", k)
		}
	}
	return nil
}

// EqualRows reports whether two rows hold the same numbers.
func EqualRows(a, b []*Rat) bool {
	return slices.EqualFunc(a, b, func(x, y *Rat) bool { return x.Big().Cmp(y.Big()) == 0 })
}

// possible reports whether a link's mean burst b gives two chances: 1/b of leaving the bad state, and (1 − q)/(q·b) of entering it.
func (b *Bursts) possible(links Links, i, j int) bool {
	burst := b.Mean.Rounded[i][j]
	return burst >= 1 && burst < math.Inf(1) && links.imperfect(i, j) && b.compareToOne(i, j) >= 0 && b.canStayGood(links, i, j) >= 0
}

// compareToOne is the sign of b − 1 for a mean burst b ≥ 1. If it is positive, two losses can follow one another.
func (b *Bursts) compareToOne(i, j int) int {
	if b.Mean.Rounded[i][j] > 1 {
		return 1
	}
	return b.Mean.At(i, j).Cmp(big.NewRat(1, 1))
}

// canStayGood is the sign of q·(b + 1) − 1, which is that of the chance that two deliveries follow one another.
func (b *Bursts) canStayGood(links Links, i, j int) int {
	const clear = 1.001 // far beyond rounding
	if links.Rounded[i][j]*(b.Mean.Rounded[i][j]+1) > clear {
		return 1
	}
	one := big.NewRat(1, 1)
	product := new(big.Rat).Add(b.Mean.At(i, j), one)
	return product.Mul(product, links.At(i, j)).Cmp(one)
}

// ProcessAt indexes the processes by loop and channel.
func (b *Bursts) ProcessAt() map[[2]int]*Process {
	at := map[[2]int]*Process{}
	for k := range b.Processes {
		for _, link := range b.Processes[k].Links {
			at[link] = &b.Processes[k]
		}
	}
	return at
}

// burstyNetwork answers the theorem's questions about the links of a valid certificate that has [Bursts].
type burstyNetwork struct {
	*Certificate
	process map[[2]int]*Process
	known   map[*Process]rates
	// undisturbed marks the loops that get their favourite channel in every slot.
	undisturbed []bool
	rivals      *rivals // nil until it is needed
}

func newBurstyNetwork(c *Certificate) *burstyNetwork {
	n := &burstyNetwork{Certificate: c, process: c.Bursts.ProcessAt(), known: map[*Process]rates{}}
	n.findUndisturbed()
	return n
}

func (n *burstyNetwork) channels() int { return len(n.Links.Rounded[0]) }

func (n *burstyNetwork) bursty(i, j int) bool {
	return n.Bursts.Mean.Rounded[i][j] != 0 || n.process[[2]int{i, j}] != nil
}

func (n *burstyNetwork) hasBursty(i int) bool {
	for j := range n.channels() {
		if n.bursty(i, j) {
			return true
		}
	}
	return false
}

func (n *burstyNetwork) rates(i, j int) rates {
	if n.Bursts.Mean.Rounded[i][j] != 0 {
		return burstRates(n.Links.At(i, j), n.Bursts.Mean.At(i, j))
	}
	p := n.process[[2]int{i, j}]
	if p == nil {
		return independentRates(n.Links.At(i, j))
	}
	if _, seen := n.known[p]; !seen {
		n.known[p] = p.rates()
	}
	return n.known[p]
}

// findUndisturbed finds the greatest set of loops whose favourites differ, and are of no use to any loop outside it.
func (n *burstyNetwork) findUndisturbed() {
	n.undisturbed = make([]bool, len(n.Loops))
	if n.Criterion == Blind {
		n.undisturbed[0] = len(n.Loops) == 1 && n.channels() == 1
		return
	}
	holder := slices.Repeat([]int{-1}, n.channels())
	var disturbed []int
	for i, j := range n.Bursts.Favourites {
		switch {
		case !n.Links.positive(i, j):
		case holder[j] < 0:
			holder[j], n.undisturbed[i] = i, true
		default:
			disturbed = append(disturbed, i)
		}
	}
	for k := 0; k < len(disturbed); k++ {
		for j, i := range holder {
			if i >= 0 && n.undisturbed[i] && n.Links.positive(disturbed[k], j) {
				n.undisturbed[i], disturbed = false, append(disturbed, i)
			}
		}
	}
}

// lead corrects f, which takes the links of loop i as independent, for those that are not.
func (n *burstyNetwork) lead(i int, f *Finding) {
	if !n.hasBursty(i) {
		return
	}
	if n.Criterion == Blind && n.channels() > 1 {
		n.leadBlindly(i, f)
		return
	}
	favourite := n.Bursts.Favourites[i]
	if n.bursty(i, favourite) || n.Criterion != Measured {
		r := n.rates(i, favourite)
		f.Lower, f.Upper = complement(r.spaced), complement(r.runLeast)
		if n.undisturbed[i] {
			f.Lower = complement(r.runMost)
		}
		f.Irregular = !n.undisturbed[i] && r.spaced.Cmp(r.runMost) > 0
	}
	f.AnyPolicy = n.hasNoBetterLink(i)
	switch {
	case f.AnyPolicy || n.undisturbed[i]:
		f.Fatal = f.Upper
	case n.canBeKeptWaiting(i):
		// That argument gives away a factor of e^o(t), so it needs a growth strictly above 1.
		loss := complement(f.Upper)
		f.Fatal = complement(loss.Mul(loss, justBelowOne))
	default:
		f.Fatal = nil
	}
}

var justBelowOne = big.NewRat(1e18-1, 1e18)

// leadBlindly averages over the channels, of which the leader draws one afresh in each slot.
func (n *burstyNetwork) leadBlindly(i int, f *Finding) {
	most, fewest := new(big.Rat), new(big.Rat)
	for j := range n.channels() {
		r := n.rates(i, j)
		most.Add(most, onGrid(r.spaced, true))
		fewest.Add(fewest, onGrid(r.least, false))
	}
	count := big.NewRat(int64(n.channels()), 1)
	f.Lower = greatest(complement(most.Quo(most, count)), new(big.Rat))
	f.Upper = complement(fewest.Quo(fewest, count))
	f.Fatal, f.AnyPolicy = f.Upper, false
}

// mostFallbacks limits the links of one loop that are examined for its own verdict in a
// network that is not stable. Past it, a fleet would take longer than that verdict is worth.
const mostFallbacks = 16

// leftTo is the link that a loop with a bursty link is sure of, if so many
// outsiders may choose before it, and can use only the wanted channels.
func (n *burstyNetwork) leftTo(i int, f Finding, outsiders int, wanted []bool) *big.Rat {
	if n.undisturbed[i] || !wanted[n.Bursts.Favourites[i]] {
		return f.Lower
	}
	if outsiders >= mostFallbacks {
		return new(big.Rat)
	}
	// Timers that bid with the mean leave it one of its first choices. The order of the others is not known here.
	row := n.Links.Rounded[i]
	lowest := 0.0
	if !n.Bursts.Steadiest && outsiders < len(row) {
		lowest = slices.Sorted(slices.Values(row))[len(row)-1-outsiders]
	}
	var fallbacks []int
	for j, q := range row {
		if q > 0 && q >= lowest {
			fallbacks = append(fallbacks, j)
		}
	}
	if len(fallbacks) <= outsiders || len(fallbacks) > mostFallbacks {
		return new(big.Rat)
	}
	worst := new(big.Rat)
	for _, j := range fallbacks {
		worst = greatest(worst, n.rates(i, j).spaced)
	}
	return complement(worst)
}
