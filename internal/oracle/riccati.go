package oracle

import "errors"

// settledBits is how many leading bits of an iteration or a residual must agree: 60 digits.
const settledBits = 200

var errNoRiccati = errors.New("no stabilising Riccati solution was found")

// riccati returns the stabilising solution of X = AᵀXA − AᵀXB(BᵀXB + R)⁻¹BᵀXA + Q,
// and the term that is subtracted there.
//
// The columns of [I; X] span the stable subspace of a symplectic pencil, which is
// found from the sign function of its Cayley transform. The answer is then put back
// into the equation, so it does not rest on the method.
func riccati(a, b, q, r matrix) (x, gamma matrix, err error) {
	if x, err = stableSubspace(a, b, q, r); err != nil {
		return nil, nil, err
	}
	bxa := b.transposed().times(x).times(a)
	gain, err := b.transposed().around(x).plus(r).solve(bxa)
	if err != nil {
		return nil, nil, err
	}
	gamma = bxa.transposed().times(gain)
	residual := a.transposed().around(x).minus(gamma).plus(q).minus(x)
	_, stabilises := a.minus(b.times(gain)).vanishingPowers()
	if !stabilises || residual.magnitude() > x.magnitude()-settledBits {
		return nil, nil, errNoRiccati
	}
	return x, gamma, nil
}

func stableSubspace(a, b, q, r matrix) (matrix, error) {
	n := len(a)
	weighted, err := r.solve(b.transposed())
	if err != nil {
		return nil, err
	}
	one, zero := identity(n), zeros(n, n)
	left := blocks(a, zero, zero.minus(q), one)
	right := blocks(one, b.times(weighted), zero, a.transposed())
	cayley, err := left.plus(right).solve(left.minus(right))
	if err != nil {
		return nil, err
	}
	s, err := sign(cayley)
	if err != nil {
		return nil, err
	}
	// (sign + I)·[I; X] = 0.
	s = s.plus(identity(2 * n))
	return s.slice(0, n, 2*n, n).solve(s.slice(0, 0, 2*n, n).scaled(number(-1)))
}

// sign is the matrix sign function, by the iteration Z ← (Z + Z⁻¹)/2.
func sign(z matrix) (matrix, error) {
	const steps = 100 // each halves an eigenvalue that is far from ±1
	one := identity(len(z))
	for range steps {
		inverse, err := z.solve(one)
		if err != nil {
			return nil, err
		}
		settled := z.minus(inverse).magnitude() < z.magnitude()-settledBits
		z = z.plus(inverse).scaled(number(0.5))
		if settled {
			return z, nil
		}
	}
	return nil, errNoRiccati
}
