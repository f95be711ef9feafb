package verify

import "gonum.org/v1/gonum/mat"

// quad is a vector that the compiler keeps in registers.
type quad struct{ a, b, c, d float64 }

func quadOf(v []float64) quad {
	var p [4]float64
	copy(p[:], v)
	return quad{p[0], p[1], p[2], p[3]}
}

func (x quad) store(v []float64) { copy(v, []float64{x.a, x.b, x.c, x.d}) }

func (x *quad) dot(y quad) float64 { return (x.a*y.a + x.b*y.b) + (x.c*y.c + x.d*y.d) }

// plus returns x + s·y.
func (x quad) plus(s float64, y *quad) quad {
	return quad{x.a + s*y.a, x.b + s*y.b, x.c + s*y.c, x.d + s*y.d}
}

// square is a matrix of up to four rows, padded with zeros.
type square [4]quad

func squareOf(m matrix) (s square) {
	for i, row := range m {
		s[i] = quadOf(row)
	}
	return s
}

// smallDynamics is dynamics with at most four states, inputs and outputs, as most
// plants have. Unrolled, a slot takes a quarter of the time. Names ending in T are transposes.
type smallDynamics struct{ a, bT, c, kT, l, q, rl, rootW, rootV square }

// newSmallDynamics returns nil for a larger plant.
func newSmallDynamics(d *dynamics) *smallDynamics {
	if max(d.n, d.inputs, d.outputs) > 4 {
		return nil
	}
	transposed := func(m *mat.Dense) square { return squareOf(rowsOf(mat.DenseCopyOf(m.T()))) }
	var rl mat.Dense
	rl.Mul(d.R, d.L)
	return &smallDynamics{squareOf(d.a), transposed(d.B), squareOf(d.c), transposed(d.K), squareOf(d.l),
		squareOf(d.q), squareOf(rowsOf(&rl)), squareOf(d.rootW), squareOf(d.rootV)}
}

// play is [loop.play] for at most a block of slots.
func (d *smallDynamics) play(l *loop, delivered []bool) (cost float64) {
	// A quad read from the noise may run on into numbers that are not its own. They meet zeros.
	var noise [8*block + 4]float64
	width, outputs, inputs := len(l.z), l.outputs, l.inputs
	l.rng.Normals(noise[:width*len(delivered)])
	x, sensor, remote, a := quadOf(l.x), quadOf(l.sensor), quadOf(l.remote), &d.a
	for slot, arrived := range delivered {
		z := (*[4]float64)(noise[slot*width:])
		v, prior := quad{z[0], z[1], z[2], z[3]}, sensor
		for k := range outputs {
			sensor = sensor.plus(-d.c[k&3].dot(prior)-d.rootV[k&3].dot(v), &d.kT[k&3])
		}
		z = (*[4]float64)(noise[slot*width+outputs:])
		v = quad{z[0], z[1], z[2], z[3]}
		w := quad{d.rootW[0].dot(v), d.rootW[1].dot(v), d.rootW[2].dot(v), d.rootW[3].dot(v)}
		posterior := sensor
		sensor = quad{a[0].dot(sensor) + w.a, a[1].dot(sensor) + w.b, a[2].dot(sensor) + w.c, a[3].dot(sensor) + w.d}
		if arrived {
			remote = sensor
		} else {
			posterior = remote
			remote = quad{a[0].dot(remote) + w.a, a[1].dot(remote) + w.b, a[2].dot(remote) + w.c, a[3].dot(remote) + w.d}
		}
		estimate := quad{x.a - posterior.a, x.b - posterior.b, x.c - posterior.c, x.d - posterior.d}
		cost += x.a*d.q[0].dot(x) + x.b*d.q[1].dot(x) + x.c*d.q[2].dot(x) + x.d*d.q[3].dot(x)
		x = quad{a[0].dot(x) + w.a, a[1].dot(x) + w.b, a[2].dot(x) + w.c, a[3].dot(x) + w.d}
		for k := range inputs {
			u := d.l[k&3].dot(estimate)
			x = x.plus(u, &d.bT[k&3])
			cost += u * d.rl[k&3].dot(estimate)
		}
	}
	x.store(l.x)
	sensor.store(l.sensor)
	remote.store(l.remote)
	return cost
}
