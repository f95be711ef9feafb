package access

// Copy returns a policy that chooses as p does, and can be used beside it in another goroutine.
// It is nil for a policy that has memory, or of which that is not known.
func Copy(p Policy) Policy {
	switch p := p.(type) {
	case *Timers:
		twin := *p
		twin.taken, twin.bids, twin.scores = make([]bool, len(p.taken)), nil, make([][]float64, len(p.scores))
		return &twin
	case *hungarian:
		return newHungarian(p.net, Settings{})
	}
	return nil
}
