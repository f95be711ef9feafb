package access

// FirstChoices returns the channel that each loop gets whenever it outranks the rest,
// or Idle for a loop that has no link. It is nil for a policy of which that is not known.
func FirstChoices(p Policy) []int {
	timers, ok := p.(*Timers)
	if !ok {
		return nil
	}
	first := make([]int, len(timers.choices))
	for i := range first {
		first[i] = timers.Favourite(i)
	}
	return first
}
