package riccati

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// Cause is why no stabilising solution was found.
type Cause int

const (
	IllConditioned Cause = iota // one may exist, but float64 cannot reach it
	Indefinite                  // R is not positive definite
	Unreachable                 // B does not reach a mode with |λ| ≥ 1
	Unweighted                  // Q does not weight a mode with |λ| = 1
)

// Error reports that there is no usable stabilising solution.
type Error struct {
	Cause Cause
	Mode  string // the mode at fault, in words
}

func (e *Error) Error() string {
	switch e.Cause {
	case Indefinite:
		return "R is singular or indefinite"
	case Unreachable:
		return "(A, B) is not stabilisable: B does not reach " + e.Mode
	case Unweighted:
		return "(A, Q) is not detectable: Q does not weight " + e.Mode
	}
	return "the Riccati equation is too ill-conditioned"
}

// diagnose names the mode that is most to blame, by the Popov–Belevitch–Hautus test.
func (p problem) diagnose(stabilised bool) *Error {
	const hidden, nearCircle = 1e-6, 1e-4
	if stabilised {
		marginal := func(r float64) bool { return math.Abs(r-1) < nearCircle }
		if mode, size := faintest(p.a, p.q, marginal); size < hidden {
			return &Error{Unweighted, mode}
		}
	} else {
		unstable := func(r float64) bool { return r > 1-nearCircle }
		if mode, size := faintest(mat.DenseCopyOf(p.a.T()), mat.DenseCopyOf(p.b.T()), unstable); size < hidden {
			return &Error{Unreachable, mode}
		}
	}
	return &Error{Cause: IllConditioned}
}

// faintest returns, among the eigenvalues of a whose modulus is of interest, the
// one for which [A − λI; C] is nearest to losing rank, and how near that is.
func faintest(a, c *mat.Dense, interest func(modulus float64) bool) (mode string, least float64) {
	least = math.Inf(1)
	var eig mat.Eigen
	if !finite(a) || !finite(c) || !eig.Factorize(a, mat.EigenNone) {
		return "", least
	}
	n, _ := a.Dims()
	p, _ := c.Dims()
	aSize, cSize := max(norm(a), 1), max(norm(c), math.SmallestNonzeroFloat64)
	// Each test costs n³, and this is only the wording of a refusal.
	tests := max(4, 100_000_000/(n*n*(n+p)))
	for _, lambda := range eig.Values(nil) {
		if imag(lambda) < 0 || !interest(cmplx.Abs(lambda)) {
			continue
		}
		tests--
		if tests < 0 || least < 1e-12 {
			break
		}
		// The real form [Re −Im; Im Re] has the same singular values, each twice.
		m := mat.NewDense(2*(n+p), 2*n, nil)
		for half := range 2 {
			top, left := half*(n+p), half*n
			m.Slice(top, top+n, left, left+n).(*mat.Dense).Scale(1/aSize, a)
			m.Slice(top+n, top+n+p, left, left+n).(*mat.Dense).Apply(func(_, _ int, v float64) float64 { return v / cSize }, c)
			for i := range n {
				m.Set(top+i, left+i, m.At(top+i, left+i)-real(lambda)/aSize)
				m.Set(top+i, n-left+i, float64(1-2*half)*imag(lambda)/aSize)
			}
		}
		var svd mat.SVD
		if svd.Factorize(m, mat.SVDNone) {
			if size := svd.Values(nil)[2*n-1]; size < least {
				mode, least = describe(lambda), size
			}
		}
	}
	return mode, least
}

func describe(lambda complex128) string {
	if math.Abs(imag(lambda)) < 1e-6*cmplx.Abs(lambda) {
		return fmt.Sprintf("the mode at eigenvalue %.6g", real(lambda))
	}
	return fmt.Sprintf("the mode at eigenvalues %.6g ± %.6gi", real(lambda), imag(lambda))
}
