package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// balance changes the units of the states by powers of two, x = diag(d)·x′, so
// that the rows and columns of [A G; Q Aᵀ] have like sizes, with G = BR⁻¹Bᵀ.
// It returns the new problem, its G, and d.
func balance(p problem, r *mat.Cholesky) (problem, *mat.Dense, []float64) {
	var rb mat.Dense
	_ = r.SolveTo(&rb, p.b.T()) // only a condition warning is possible; the residual check judges the outcome
	g := mul(p.b, &rb)
	Symmetrise(g)
	a, b, q := mat.DenseCopyOf(p.a), mat.DenseCopyOf(p.b), mat.DenseCopyOf(p.q)

	n, _ := a.Dims()
	d := make([]float64, n)
	for i := range d {
		d[i] = 1
	}
	for sweep, changed := 0, true; changed && sweep < 50; sweep++ {
		changed = false
		for i := range n {
			grows, shrinks := math.Sqrt(math.Abs(q.At(i, i))), math.Sqrt(math.Abs(g.At(i, i)))
			for j := range n {
				if j != i {
					grows += math.Abs(a.At(j, i))
					shrinks += math.Abs(a.At(i, j))
				}
			}
			shift := math.Trunc(math.Log2(shrinks/grows) / 2)
			if shift == 0 || !(math.Abs(shift) < 500) {
				continue
			}
			f := math.Ldexp(1, int(shift))
			scaleState(a, i, 1/f, f)
			scaleState(q, i, f, f)
			scaleState(g, i, 1/f, 1/f)
			scaleRow(b, i, 1/f)
			d[i] *= f
			changed = true
		}
	}
	return problem{a, b, q, p.r}, g, d
}

// unbalance returns s to the caller's units.
func unbalance(s *Solution, d []float64) *Solution {
	s.X.Apply(func(i, j int, v float64) float64 { return v / d[i] / d[j] }, s.X)
	s.L.Apply(func(_, j int, v float64) float64 { return v / d[j] }, s.L)
	return s
}

func scaleState(m *mat.Dense, i int, row, column float64) {
	scaleRow(m, i, row)
	for k := range m.RawMatrix().Rows {
		m.Set(k, i, m.At(k, i)*column)
	}
}

func scaleRow(m *mat.Dense, i int, f float64) {
	row := m.RawRowView(i)
	for k := range row {
		row[k] *= f
	}
}
