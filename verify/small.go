package verify

import "gonum.org/v1/gonum/mat"

// quad is a vector of up to four entries, padded with zeros.
type quad struct{ a, b, c, d float64 }

func quadOf(v []float64) quad {
	var p [4]float64
	copy(p[:], v)
	return quad{p[0], p[1], p[2], p[3]}
}

func (x quad) store(v []float64) { copy(v, []float64{x.a, x.b, x.c, x.d}) }

func (x quad) dot(y quad) float64 { return x.a*y.a + x.b*y.b + x.c*y.c + x.d*y.d }

// square is a matrix of up to four columns.
type square [4]quad

func squareOf(factors ...mat.Matrix) (s square) {
	var m mat.Dense
	m.Product(factors...)
	for j := range m.RawMatrix().Cols {
		s[j] = quadOf(mat.Col(nil, j, &m))
	}
	return s
}

// apply returns base + m·x.
func (m *square) apply(base, x quad) quad {
	return quad{
		base.a + m[0].a*x.a + m[1].a*x.b + (m[2].a*x.c + m[3].a*x.d),
		base.b + m[0].b*x.a + m[1].b*x.b + (m[2].b*x.c + m[3].b*x.d),
		base.c + m[0].c*x.a + m[1].c*x.b + (m[2].c*x.c + m[3].c*x.d),
		base.d + m[0].d*x.a + m[1].d*x.b + (m[2].d*x.c + m[3].d*x.d),
	}
}

// smallDynamics is dynamics with at most four states and four outputs, as most
// plants have, multiplied out so that a slot is a few products of one shape.
// small_amd64.s relies on the layout of this type and of smallState.
type smallDynamics struct {
	kc, kv        square // −KC, and −K times the root of V
	rootW, a      square
	closed, q, lr square // A + BL, Q and LᵀRL
	af, akv       square // A(I − KC) and A·kv, for the assembly alone
}

type smallState struct{ x, sensor, remote quad }

// newSmallDynamics returns nil for a larger plant, and for one with a delay.
func newSmallDynamics(d *dynamics) *smallDynamics {
	if max(d.n, d.outputs) > 4 || d.Delay() > 0 {
		return nil
	}
	var minusK, closed, af mat.Dense
	minusK.Scale(-1, d.K)
	closed.Mul(d.B, d.L)
	closed.Add(&closed, d.A)
	af.Product(d.A, &minusK, d.C)
	af.Add(&af, d.A)
	return &smallDynamics{
		kc: squareOf(&minusK, d.C), kv: squareOf(&minusK, d.rootV.dense()),
		rootW: squareOf(d.rootW.dense()), a: squareOf(d.A),
		closed: squareOf(&closed), q: squareOf(d.Q), lr: squareOf(d.L.T(), d.R, d.L),
		af: squareOf(&af), akv: squareOf(d.A, &minusK, d.rootV.dense()),
	}
}

// smallNoise has room for a block's noise. A quad read from it may run on into
// numbers that are not its own, which meet zeros.
type smallNoise [8*block + 4]float64

// play is [loop.play] for at most a block of slots.
func (d *smallDynamics) play(l *loop, delivered []bool, noise *smallNoise) float64 {
	l.rng.Normals(noise[:len(l.z)*len(delivered)])
	s := smallState{quadOf(l.x), quadOf(l.sensor), quadOf(l.remote)}
	cost := d.steps(&s, delivered, noise, len(l.z), l.outputs)
	s.x.store(l.x)
	s.sensor.store(l.sensor)
	s.remote.store(l.remote)
	return cost
}

// portableSteps takes width numbers of noise for each slot, the outputs' first.
func (d *smallDynamics) portableSteps(s *smallState, delivered []bool, noise *smallNoise, width, outputs int) (cost float64) {
	at := func(k int) quad { z := noise[k:][:4]; return quad{z[0], z[1], z[2], z[3]} }
	for slot, arrived := range delivered {
		sensor, remote := d.kc.apply(d.kv.apply(s.sensor, at(slot*width)), s.sensor), s.remote
		if arrived {
			remote = sensor
		}
		x, w := s.x, d.rootW.apply(quad{}, at(slot*width+outputs))
		estimate := quad{x.a - remote.a, x.b - remote.b, x.c - remote.c, x.d - remote.d}
		cost += d.q.apply(quad{}, x).dot(x) + d.lr.apply(quad{}, estimate).dot(estimate)
		s.sensor, s.remote = d.a.apply(w, sensor), d.a.apply(w, remote)
		s.x = d.closed.apply(s.remote, estimate) // the next estimate, plus its error
	}
	return cost
}
