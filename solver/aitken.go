package solver

const (
	// leastParallel is the squared cosine between two steps from which one mode is taken to make both.
	leastParallel = 0.98
	// greatestFactor keeps a leap within four steps, since a slower mode is left to rebalance.
	greatestFactor = 0.8
	// greatestLeap is the relative change that a leap may make in an entry.
	greatestLeap = 0.5
)

// leap is Aitken's extrapolation. If the last two steps to x, from older through old,
// show an error that shrinks by one factor in every entry, it moves x to where
// such steps would end. No entry changes by more than half, so all stay positive.
func leap(x, old, older []float64) bool {
	// The steps are relative, so that the tail has as much say as the bulk.
	var first, cross, second, longest float64
	for v, now := range x {
		if now > audible {
			a, b := (old[v]-older[v])/now, (now-old[v])/now
			first, cross, second = first+a*a, cross+a*b, second+b*b
			if b*b > longest {
				longest = b * b
			}
		}
	}
	factor := cross / first
	ahead := factor / (1 - factor)
	parallel := cross*cross > leastParallel*first*second
	if !(parallel && factor < greatestFactor && ahead*ahead*longest < greatestLeap*greatestLeap) {
		return false
	}
	for v, now := range x {
		if now > audible {
			x[v] += ahead * (now - old[v])
		}
	}
	return true
}
