package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Sample returns s with A and B replaced by s.Continuous under a zero-order hold
// of the given length. The gain, the weights and the noise stay as they are, so the noise of a sample
// follows the time only under [System.ContinuousNoise]. A fault is reported as a [*FieldError].
func (s System) Sample(sampleTime float64) (System, error) {
	if s.Continuous == nil {
		return s, &FieldError{"time", "the plant is not continuous; only a continuous-time plant can be sampled"}
	}
	if !(sampleTime > 0 && sampleTime < math.Inf(1)) {
		return s, &FieldError{"sample_time", fmt.Sprintf("is %v; give a positive, finite time", sampleTime)}
	}
	a, b := s.Continuous.A, s.Continuous.B
	if err := checkEntries("A", a); err != nil {
		return s, err
	}
	if err := checkEntries("B", b); err != nil {
		return s, err
	}
	n, cols := a.Dims()
	rows, m := b.Dims()
	if cols != n {
		return s, &FieldError{"A", fmt.Sprintf("is %d×%d; it must be square", n, cols)}
	}
	if rows != n {
		return s, &FieldError{"B", fmt.Sprintf("is %d×%d; it needs a row for each of the %d states", rows, m, n)}
	}

	// exp(T·[A B; 0 0]) = [Ad Bd; 0 I], also where A is singular.
	block := mat.NewDense(n+m, n+m, nil)
	block.Slice(0, n, 0, n).(*mat.Dense).Scale(sampleTime, a)
	block.Slice(0, n, n, n+m).(*mat.Dense).Scale(sampleTime, b)
	e := exponential(block, n)
	if e == nil || !(mat.Norm(e, 1) <= 1e100) || math.IsNaN(mat.Sum(e)) {
		return s, &FieldError{"sample_time", fmt.Sprintf("is %v, over which the state grows past 1e100; shorten it, and check its unit", sampleTime)}
	}
	s.A, s.B = mat.DenseCopyOf(e.Slice(0, n, 0, n)), mat.DenseCopyOf(e.Slice(0, n, n, n+m))
	s.Continuous = &Continuous{a, b, sampleTime}
	return s, nil
}

// exponential returns exp(x), or nil where x is not finite. It squares
// F = exp(x/2ᵏ) − I as F ← 2F + F², so that the slow modes of a stiff or badly
// scaled plant are not rounded away against the identity, and it uses products
// alone, so that a zero of the structure stays exactly zero. The first
// rows and columns of x, as many as states, are the plant's A.
func exponential(x *mat.Dense, states int) *mat.Dense {
	norm := mat.Norm(x, 1)
	if math.IsInf(norm, 0) {
		return nil
	}
	_, power := math.Frexp(norm)
	squarings := max(0, power+2)
	var small mat.Dense
	small.Scale(math.Ldexp(1, -squarings), x)

	// At a norm of 1/4, the terms of Taylor's series past this one are below 1e-20.
	const terms = 14
	n, _ := x.Dims()
	f := mat.NewDense(n, n, nil)
	for k := terms; k >= 1; k-- {
		f = product(&small, f)
		f.Add(f, &small)
		f.Scale(1/float64(k), f)
	}
	// Once the plant's part of I + F is small, F holds few of its digits, and I + F itself is squared.
	for ; squarings > 0 && !hasDecayed(f, states); squarings-- {
		square := product(f, f)
		f.Scale(2, f)
		f.Add(f, square)
	}
	for i := range n {
		f.Set(i, i, f.At(i, i)+1)
	}
	for range squarings {
		f = product(f, f)
	}
	return f
}

// hasDecayed reports whether every mode among the first states of I + F has all but died out.
func hasDecayed(f *mat.Dense, states int) bool {
	const small = 1e-4 // its square would keep only half of its digits
	e := mat.DenseCopyOf(f.Slice(0, states, 0, states))
	for i := range states {
		e.Set(i, i, e.At(i, i)+1)
	}
	return mat.Norm(e, 1) < small
}
