package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/riccati"
)

// Limits on size, well above real use, that keep every command bounded.
const (
	MaxStates   = 400        // states, inputs or outputs of one plant
	MaxLoops    = 100_000    // loops in a network
	MaxChannels = 10_000     // channels in a network
	MaxLinks    = 20_000_000 // loops × channels
)

// System is a discrete-time linear plant with its noise and its cost weights.
type System struct {
	A, B, C *mat.Dense
	W, V    *mat.Dense // covariances of the process and the measurement noise
	Q, R    *mat.Dense // weights of the state and the input

	// G is nil, or the process noise enters as G·w, and W is the covariance of w.
	G *mat.Dense
	// ContinuousNoise says that the process noise is white in continuous time, with the spectral
	// density W, and is sampled with the plant. V is that of a sample in either case.
	ContinuousNoise bool
	// Gain is nil for the optimal regulator, or else the control law is u = −Gain·x̂.
	// Q and R then only weigh the cost and the bids, and where one is nil it is the identity.
	Gain *mat.Dense

	// StateNames and InputNames have a name for each state and each input, all
	// different. Where one is nil, the names are x1, x2, … or u1, u2, ….
	StateNames, InputNames []string

	// ExactA holds the entries of A that were given with more digits than a float64 keeps.
	// For a continuous plant they are those of Continuous.A.
	ExactA Exact
	// ExactB and ExactGain are the same for B and Gain.
	ExactB, ExactGain Exact
	// Continuous is the model that A and B were sampled from, or nil.
	Continuous *Continuous
	// SampleTime is that of a plant which was given already sampled, in seconds, or 0.
	SampleTime float64
}

// Continuous is ẋ = Ax + Bu, to be sampled with a zero-order hold.
type Continuous struct {
	A, B       *mat.Dense
	SampleTime float64
}

// FieldError says which part of a system or a network is wrong, and why.
type FieldError struct {
	Field  string // as in the case file: "A", "W", "links"
	Reason string // the cause and its remedy
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Reason }

// normalised checks s and returns a copy that shares no matrix with it and
// whose weights are exactly symmetric.
func (s System) normalised() (System, error) {
	fields := []struct {
		name     string
		m        **mat.Dense
		optional bool
	}{
		{"A", &s.A, false}, {"B", &s.B, false}, {"C", &s.C, false}, {"W", &s.W, false}, {"V", &s.V, false},
		{"Q", &s.Q, s.Gain != nil}, {"R", &s.R, s.Gain != nil}, {"G", &s.G, true}, {"gain", &s.Gain, true},
	}
	for _, f := range fields {
		if f.optional && *f.m == nil {
			continue
		}
		if err := checkEntries(f.name, *f.m); err != nil {
			return s, err
		}
		*f.m = mat.DenseCopyOf(*f.m)
	}

	n, cols := s.A.Dims()
	rows, m := s.B.Dims()
	p, seen := s.C.Dims()
	switch {
	case cols != n:
		return s, &FieldError{"A", fmt.Sprintf("is %d×%d; it must be square", n, cols)}
	case rows != n:
		return s, &FieldError{"B", fmt.Sprintf("is %d×%d; it needs a row for each of the %d states", rows, m, n)}
	case seen != n:
		return s, &FieldError{"C", fmt.Sprintf("is %d×%d; it needs a column for each of the %d states", p, seen, n)}
	}
	noise, err := s.noiseWeight(n)
	if err != nil {
		return s, err
	}
	err = s.completeGain(n, m)
	if err != nil {
		return s, err
	}
	for _, w := range []weight{
		noise,
		{"V", s.V, p, "output", true},
		{"Q", s.Q, n, "state", false},
		{"R", s.R, m, "input", true},
	} {
		if err := w.normalise(); err != nil {
			return s, err
		}
	}
	s.StateNames, s.InputNames = slices.Clone(s.StateNames), slices.Clone(s.InputNames)
	return s, s.checkNames(n, m)
}

// noiseWeight checks how the noise enters the n states, and returns what is required of W.
func (s System) noiseWeight(n int) (weight, error) {
	if s.ContinuousNoise && s.origin() == nil {
		return weight{}, &FieldError{"noise", "is continuous, but the plant is not sampled from a continuous one; give the continuous A and B, or the W of one sample"}
	}
	if s.G == nil {
		return weight{"W", s.W, n, "state", false}, nil
	}
	rows, cols := s.G.Dims()
	if rows != n {
		return weight{}, &FieldError{"G", fmt.Sprintf("is %d×%d; it needs a row for each of the %d states", rows, cols, n)}
	}
	return weight{"W", s.W, cols, "column of G", false}, nil
}

// completeGain checks the shape of a gain, and supplies the weights that it leaves optional.
func (s *System) completeGain(n, m int) error {
	if s.Gain == nil {
		return nil
	}
	if rows, cols := s.Gain.Dims(); rows != m || cols != n {
		return &FieldError{"gain", fmt.Sprintf("is %d×%d; it must be %d×%d, a row for each input and a column for each state", rows, cols, m, n)}
	}
	if s.origin() != nil {
		sampled, _ := s.Sample(s.Continuous.SampleTime)
		if !mat.EqualApprox(sampled.B, s.B, samplingTolerance) {
			return &FieldError{"B", "is not what sampling the continuous B gives, so it is not clear which the gain acts through; sample again, or drop the continuous model"}
		}
	}
	if s.Q == nil {
		s.Q = riccati.Identity(n)
	}
	if s.R == nil {
		s.R = riccati.Identity(m)
	}
	return nil
}

// maxEntry keeps the products of a few entries finite.
const maxEntry = 1e100

func checkEntries(name string, m *mat.Dense) error {
	if m == nil || m.IsEmpty() {
		return &FieldError{name, "is missing; a plant needs A, B, C, W, V, Q and R"}
	}
	r, c := m.Dims()
	if max(r, c) > MaxStates {
		return &FieldError{name, fmt.Sprintf("is %d×%d, past the limit of %d a side; reduce the model", r, c, MaxStates)}
	}
	for i := range r {
		for j, v := range m.RawRowView(i) {
			if !(math.Abs(v) <= maxEntry) {
				return &FieldError{name, fmt.Sprintf("row %d, column %d is %v; entries must be finite and at most 1e100 in size", i+1, j+1, v)}
			}
		}
	}
	return nil
}
