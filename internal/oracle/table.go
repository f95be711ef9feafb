package oracle

// table is what a box needs of a loop, each entry rounded once from high precision.
type table struct {
	loop
	link, loss, logLink  []float64 // by channel
	logCoIL, cost, trace []float64 // by age

	// further is the mean of P(t + wait) − P(t), for the t that the table has reached
	// and the geometric wait of a loop that keeps its best link.
	further matrix
	limit   matrix // of P(t) − P̄, or nil if it has none
}

// edge stands for the ages from a box's depth on.
type edge struct {
	cost, trace float64 // their means, if the loop keeps its best link
	settled     bool    // they all cost and bid the same
}

func newTable(l loop) *table {
	t := &table{loop: l, further: stein(l.decay, l.rise).scaled(complement(l.bestLink()))}
	for _, q := range l.links {
		t.link, t.loss, t.logLink = append(t.link, rounded(q)), append(t.loss, rounded(complement(q))), append(t.logLink, logarithm(q))
	}
	if powers, bounded := l.a.vanishingPowers(); bounded {
		t.limit = stein(powers, l.rise)
	}
	return t
}

// extend tabulates up to a greater depth than before, and returns the edge there.
func (t *table) extend(depth int) edge {
	for age := len(t.cost); age <= depth; age++ {
		cost, trace := t.stage(t.excessAt(age))
		t.logCoIL, t.cost, t.trace = append(t.logCoIL, logarithm(t.coil(age))), append(t.cost, cost), append(t.trace, trace)
		if age > 0 {
			t.further = t.a.around(t.further)
		}
	}
	var e edge
	e.cost, e.trace = t.stage(t.excessAt(depth).plus(t.further))
	if t.limit != nil {
		rest := t.limit.minus(t.excessAt(depth))
		e.settled = rounded(quotient(t.gamma.times(rest).trace(), t.coil(depth))) < boxRounding && rounded(rest.trace()) < boxRounding*e.trace
	}
	return e
}
