package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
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

	// StateNames and InputNames have a name for each state and each input, all
	// different. Where one is nil, the names are x1, x2, … or u1, u2, ….
	StateNames, InputNames []string

	// ExactA holds the entries of A that were given with more digits than a float64 keeps.
	// For a continuous plant they are those of Continuous.A.
	ExactA Exact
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
		name string
		m    **mat.Dense
	}{{"A", &s.A}, {"B", &s.B}, {"C", &s.C}, {"W", &s.W}, {"V", &s.V}, {"Q", &s.Q}, {"R", &s.R}}
	for _, f := range fields {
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
	for _, w := range []weight{
		{"W", s.W, n, "state", false},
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
			// Products of a few entries must stay finite.
			if !(math.Abs(v) <= 1e100) {
				return &FieldError{name, fmt.Sprintf("row %d, column %d is %v; entries must be finite and at most 1e100 in size", i+1, j+1, v)}
			}
		}
	}
	return nil
}
