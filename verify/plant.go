package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/random"
	"github.com/stabcheck/stabcheck/model"
)

// matrix is a list of rows.
type matrix [][]float64

func rowsOf(m *mat.Dense) matrix {
	rows := make(matrix, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = m.RawRowView(i)
	}
	return rows
}

func (m matrix) dense() *mat.Dense { return mat.NewDense(len(m), len(m[0]), slices.Concat(m...)) }

func dot(x, y []float64) (sum float64) {
	if len(x) > 8 {
		return floats.Dot(x, y)
	}
	y = y[:len(x)]
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}

// apply sets dst to base + m·x. A nil base is zero.
func (m matrix) apply(dst, base, x []float64) {
	for i, row := range m {
		sum := dot(row, x)
		if base != nil {
			sum += base[i]
		}
		dst[i] = sum
	}
}

// form returns xᵀ·m·x.
func (m matrix) form(x []float64) (sum float64) {
	for i, row := range m {
		sum += x[i] * dot(row, x)
	}
	return sum
}

// root returns F with FFᵀ = s, for a semidefinite s. It is Cholesky's method,
// pivoting on the share of each variance that is left, so units do not matter.
func root(s *mat.Dense) matrix {
	n, _ := s.Dims()
	rest, f := rowsOf(mat.DenseCopyOf(s)), rowsOf(mat.NewDense(n, n, nil))
	for k := range n {
		pivot, share := -1, 1e-14
		for i := range n {
			if whole := s.At(i, i); whole > 0 && rest[i][i] > share*whole {
				pivot, share = i, rest[i][i]/whole
			}
		}
		if pivot < 0 {
			break
		}
		column := floats.ScaleTo(make([]float64, n), 1/math.Sqrt(rest[pivot][pivot]), rest[pivot])
		for i, v := range column {
			// Rounding may leave a correlation above 1, which must not inflate a variance.
			column[i] = math.Copysign(min(math.Abs(v), math.Sqrt(max(rest[i][i], 0))), v)
		}
		for i, v := range column {
			f[i][k] = v
			floats.AddScaled(rest[i], -v, column)
		}
	}
	return f
}

// dynamics is what the simulator knows of a plant. It is read-only.
type dynamics struct {
	*model.Plant
	n, inputs, outputs             int
	a, b, c, k, l, q, r, pi, gamma matrix
	rootW, rootV, rootPbar         matrix
	noiseCost                      float64        // tr ΠW
	small                          *smallDynamics // or nil
}

// dynamicsOf returns the dynamics of each loop. Loops that share a plant share them.
func dynamicsOf(net *model.Network) []*dynamics {
	known := map[*model.Plant]*dynamics{}
	all := make([]*dynamics, len(net.Loops))
	for i, loop := range net.Loops {
		p := loop.Plant
		if known[p] == nil {
			d := &dynamics{Plant: p, a: rowsOf(p.A), b: rowsOf(p.B), c: rowsOf(p.C), k: rowsOf(p.K), l: rowsOf(p.L),
				q: rowsOf(p.Q), r: rowsOf(p.R), pi: rowsOf(p.Pi), gamma: rowsOf(p.Gamma),
				rootW: root(p.W), rootV: root(p.V), rootPbar: root(p.Pbar)}
			d.n, d.inputs, d.outputs = len(d.a), len(d.l), len(d.c)
			for k, row := range d.pi {
				d.noiseCost += dot(row, p.W.RawRowView(k))
			}
			d.small, known[p] = newSmallDynamics(d), d
		}
		all[i] = known[p]
	}
	return all
}

// plantWork is about the nanoseconds that a slot takes to step every plant.
func plantWork(net *model.Network) (work float64) {
	for _, loop := range net.Loops {
		n, m := loop.Plant.B.Dims()
		p, _ := loop.Plant.C.Dims()
		work += float64(40+40*n+10*(m+p)) + float64(9*n*n+2*n*(m+p)+m*m+p*p)/2
	}
	return work
}

// loop is the state of one control loop. It keeps each estimate as its error,
// x − x̂: after a long outage x is so large that the difference would be all rounding.
type loop struct {
	*dynamics
	rng               random.Stream
	x, sensor, remote []float64
	u, w              []float64 // the last input and process noise
	z                 []float64 // a slot's standard normal numbers: for the outputs, then for the states
	y, spare          []float64
}

func newLoops(all []*dynamics) []*loop {
	vector := func(n int) []float64 { return make([]float64, n) }
	loops := make([]*loop, len(all))
	for i, d := range all {
		loops[i] = &loop{dynamics: d, x: vector(d.n), sensor: vector(d.n), remote: vector(d.n), u: vector(d.inputs), w: vector(d.n),
			z: vector((d.outputs + d.n + 1) &^ 1), y: vector(d.outputs), spare: vector(d.n)}
	}
	return loops
}

// startLoops leaves each loop as after a slot with a delivery, its filter steady and its estimate zero.
func startLoops(loops []*loop, id runID) {
	seeds := id.stream(noiseStream)
	for _, l := range loops {
		l.rng = random.New(seeds.Uint64())
		l.rng.Normals(l.z)
		l.rootPbar.apply(l.x, nil, l.z[:l.n])
		copy(l.sensor, l.x)
		l.rng.Normals(l.z)
		l.control(true)
		l.step()
	}
}

// play takes the loop through slots whose deliveries are known, and returns their total cost.
func (l *loop) play(delivered []bool, scratch *smallNoise) (cost float64) {
	if l.small != nil {
		return l.small.play(l, delivered, scratch)
	}
	for _, arrived := range delivered {
		l.measure()
		cost += l.control(arrived)
		l.step()
	}
	return cost
}

// measure draws the slot's noise, and updates the sensor's filter with y = Cx + v.
func (l *loop) measure() {
	l.rng.Normals(l.z)
	l.rootV.apply(l.y, nil, l.z[:l.outputs])
	l.c.apply(l.y, l.y, l.sensor) // y − Cx̂
	for i, row := range l.k {
		l.sensor[i] -= dot(row, l.y)
	}
}

// value is what a delivery is worth, after measure: eᵀΓe for the gap between the two estimates.
func (l *loop) value() float64 { return l.gamma.form(floats.SubTo(l.spare, l.remote, l.sensor)) }

// control updates the remote estimate, sets u = L·x̂, and returns xᵀQx + uᵀRu.
func (l *loop) control(delivered bool) float64 {
	if delivered {
		copy(l.remote, l.sensor)
	}
	l.l.apply(l.u, nil, floats.SubTo(l.spare, l.x, l.remote))
	return l.q.form(l.x) + l.r.form(l.u)
}

// step moves the plant, and both predictions with it.
func (l *loop) step() {
	l.rootW.apply(l.w, nil, l.z[l.outputs:][:l.n])
	for _, v := range [...]*[]float64{&l.x, &l.sensor, &l.remote} {
		l.a.apply(l.spare, l.w, *v)
		*v, l.spare = l.spare, *v
	}
	l.b.apply(l.x, l.x, l.u)
}
