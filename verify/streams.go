package verify

import "github.com/stabcheck/stabcheck/internal/random"

// The purposes that have a random stream of their own in each run. What one of
// them draws does not shift another, so policies meet the same links and noise.
const (
	linkStream = iota
	noiseStream
	policyStream
	startStream
	splitStream
)

// runID names the random streams of one run of one experiment.
type runID struct {
	seed            uint64
	experiment, run int
}

func (id runID) stream(purpose uint64) random.Stream {
	return random.New(id.seed, uint64(id.experiment), uint64(id.run), purpose)
}
