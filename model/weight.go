package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// rounding is the relative asymmetry or negativity that a weight may have from
// having been computed, or saved with fewer digits.
const rounding = 1e-9

// weight is one of W, V, Q and R, with what is required of it.
type weight struct {
	name     string
	m        *mat.Dense
	size     int
	per      string
	definite bool
}

// normalise checks the weight and removes rounding-size asymmetry and negativity in place.
func (w weight) normalise() error {
	if r, c := w.m.Dims(); r != w.size || c != w.size {
		return &FieldError{w.name, fmt.Sprintf("is %d×%d; it must be %d×%d, a row and a column for each %s", r, c, w.size, w.size, w.per)}
	}
	largest := math.Max(mat.Max(w.m), -mat.Min(w.m))
	sym := mat.NewSymDense(w.size, nil)
	for i := range w.size {
		for j := i; j < w.size; j++ {
			a, b := w.m.At(i, j), w.m.At(j, i)
			if math.Abs(a-b) > rounding*largest {
				return &FieldError{w.name, fmt.Sprintf("is not symmetric: entry (%d, %d) is %v but (%d, %d) is %v; make them equal", i+1, j+1, a, j+1, i+1, b)}
			}
			sym.SetSym(i, j, (a+b)/2)
		}
	}
	w.m.Copy(sym)
	if wellDefinite(sym) {
		return nil
	}

	var eig mat.EigenSym
	if !eig.Factorize(sym, true) {
		return &FieldError{w.name, "its eigenvalues could not be computed; rescale it"}
	}
	var vectors mat.Dense
	eig.VectorsTo(&vectors)
	for k, value := range eig.Values(nil) {
		// Rounding is relative to the entries that a direction involves, so a huge weight elsewhere excuses nothing.
		v, involved := vectors.ColView(k), 0.0
		for i := range w.size {
			involved += math.Abs(v.AtVec(i)) * math.Sqrt(math.Abs(w.m.At(i, i)))
		}
		if value < -rounding*(involved*involved+min(largest, 1))-1e-14*largest {
			return &FieldError{w.name, fmt.Sprintf("is indefinite, with the eigenvalue %.6g; it must have no negative one", value)}
		}
		// Below this size the sign is the eigensolver's noise, and a repair would add more.
		if value < -1e-15*largest {
			sym.SymRankOne(sym, -value, v)
		}
	}
	if w.definite {
		return &FieldError{w.name, fmt.Sprintf("is singular; it must be positive definite, so give every %s a positive share", w.per)}
	}
	w.m.Copy(sym)
	return nil
}

// wellDefinite reports whether s is positive definite by more than rounding, in any units.
func wellDefinite(s *mat.SymDense) bool {
	var chol mat.Cholesky
	if !chol.Factorize(s) {
		return false
	}
	u := chol.RawU()
	for i := range s.SymmetricDim() {
		if pivot := u.At(i, i); pivot*pivot < 1e-14*s.At(i, i) {
			return false
		}
	}
	return true
}
