package access

// UsableChannels returns for each loop the channels that a policy may ever give it.
// It may list some that it never does, and it is nil for a policy of which that is not known.
func UsableChannels(p Policy) [][]int {
	timers, ok := p.(*Timers)
	if !ok {
		return nil
	}
	starved := timers.starved()
	usable := make([][]int, len(timers.choices))
	users := make([]int, len(timers.taken))
	// A loop comes to a channel only once all that it prefers are taken, each by another loop.
	mayMoveOn := func(i int) bool {
		n := len(usable[i])
		return !starved[i] && n < min(len(timers.choices[i]), len(usable)) && (n == 0 || users[usable[i][n-1]] > 1)
	}
	for grown := true; grown; {
		grown = false
		for i, choices := range timers.choices {
			for mayMoveOn(i) {
				j := choices[len(usable[i])].channel
				usable[i], grown = append(usable[i], j), true
				users[j]++
			}
		}
	}
	return usable
}
