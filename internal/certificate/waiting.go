package certificate

import "slices"

// This file checks what the "only if" half of the theorem on bursty links needs: that
// a long run of losses on a loop's favourite link can keep that loop waiting.

// hasNoBetterLink reports whether every other link of loop i shares the state of its
// favourite, and delivers no more in any state. No policy can then shorten its waits.
func (n *burstyNetwork) hasNoBetterLink(i int) bool {
	favourite := n.Bursts.Favourites[i]
	best := n.process[[2]int{i, favourite}]
	noMore := func(a, b *Rat) bool { return a.Big().Cmp(b.Big()) <= 0 }
	for j := range n.channels() {
		if j == favourite || !n.Links.positive(i, j) {
			continue
		}
		p := n.process[[2]int{i, j}]
		if best == nil || p == nil || best.Shared == 0 || p.Shared != best.Shared || !slices.EqualFunc(p.Delivery, best.Delivery, noMore) {
			return false
		}
	}
	return true
}

// rivals counts the loops whose favourite links cannot be made to deliver.
type rivals struct {
	// stubborn is how many have a state of their own, and none in which they can go on delivering.
	stubborn int
	// dead is, for each shared state and each of its values, how many never deliver in it.
	dead  map[int][]int
	moves map[int]*Process // one process on each of those states
}

func (n *burstyNetwork) countRivals() *rivals {
	r := &rivals{dead: map[int][]int{}, moves: map[int]*Process{}}
	for i, j := range n.Bursts.Favourites {
		p := n.process[[2]int{i, j}]
		if p == nil || p.Shared == 0 {
			if n.isStubborn(i) {
				r.stubborn++
			}
			continue
		}
		if r.dead[p.Shared] == nil {
			r.dead[p.Shared], r.moves[p.Shared] = make([]int, len(p.Delivery)), p
		}
		for s := range p.Delivery {
			if !p.canDeliver(s) {
				r.dead[p.Shared][s]++
			}
		}
	}
	return r
}

// isStubborn reports whether the favourite link of loop i has a state of its own, and cannot deliver in slot after slot.
func (n *burstyNetwork) isStubborn(i int) bool {
	j := n.Bursts.Favourites[i]
	if p := n.process[[2]int{i, j}]; p != nil {
		return p.Shared == 0 && !p.canStay(p.canDeliver)
	}
	return n.Bursts.Mean.Rounded[i][j] != 0 && n.Bursts.canStayGood(n.Links, i, j) <= 0
}

// canBeKeptWaiting reports whether, whenever another loop leads, it has a chance
// to be delivered while loop i loses its packet on whichever channel it is left.
func (n *burstyNetwork) canBeKeptWaiting(i int) bool {
	if n.rivals == nil {
		n.rivals = n.countRivals()
	}
	if n.rivals.stubborn > 1 || n.rivals.stubborn == 1 && !n.isStubborn(i) {
		return false
	}
	favourite := n.Bursts.Favourites[i]
	others := map[int][]*Process{} // by the state that they share
	for j := range n.channels() {
		p := n.process[[2]int{i, j}]
		switch {
		case j == favourite || !n.Links.positive(i, j):
		case p != nil && p.Shared != 0:
			others[p.Shared] = append(others[p.Shared], p)
		case !n.canGoOnLosing(i, j):
			return false
		}
	}
	own := n.process[[2]int{i, favourite}]
	for _, list := range others {
		if !n.sharedStateAllows(list[0], own, list) {
			return false
		}
	}
	for shared, p := range n.rivals.moves {
		if others[shared] == nil && !n.sharedStateAllows(p, own, nil) {
			return false
		}
	}
	return true
}

// canGoOnLosing reports whether a link that shares no state can lose in slot after slot.
func (n *burstyNetwork) canGoOnLosing(i, j int) bool {
	if p := n.process[[2]int{i, j}]; p != nil {
		return p.canStay(p.canLose)
	}
	return n.Links.imperfect(i, j) && (n.Bursts.Mean.Rounded[i][j] == 0 || n.Bursts.compareToOne(i, j) > 0)
}

// sharedStateAllows is canBeKeptWaiting for the shared state of p. The waiting loop
// has the favourite link own, which may be nil, and the others on that state.
func (n *burstyNetwork) sharedStateAllows(p, own *Process, others []*Process) bool {
	ownShares := own != nil && own.Shared == p.Shared
	dead := n.rivals.dead[p.Shared]
	// In a state that suits, every rival can be delivered and the waiting loop can lose.
	suits := func(s int) bool {
		allowed := 0
		if ownShares && !own.canDeliver(s) {
			allowed = 1 // the loop is no rival of itself
		}
		return (dead == nil || dead[s] == allowed) && !slices.ContainsFunc(others, func(q *Process) bool { return !q.canLose(s) })
	}
	if !ownShares {
		return p.canStay(suits)
	}
	// The state must also keep the favourite link losing, so it has no time to travel.
	whereLossy := func(holds func(s int) bool) bool {
		for s := range own.Delivery {
			if own.canLose(s) && !holds(s) {
				return false
			}
		}
		return true
	}
	return whereLossy(suits) || p.canStay(func(t int) bool {
		return suits(t) && whereLossy(func(s int) bool { return p.moves(s, t) && p.moves(t, s) })
	})
}

// canStay reports whether some state that is wanted can follow itself.
func (p *Process) canStay(wanted func(s int) bool) bool {
	for s := range p.Delivery {
		if p.moves(s, s) && wanted(s) {
			return true
		}
	}
	return false
}

func (p *Process) canDeliver(s int) bool { return isPositive(p.Delivery[s].Big()) }

func (p *Process) canLose(s int) bool {
	d := p.Delivery[s].Big()
	return d.Num().Cmp(d.Denom()) < 0
}
