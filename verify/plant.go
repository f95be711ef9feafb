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
	price, gammaAhead              matrix         // see [dynamics.setWeights]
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
				rootW: root(p.ProcessNoise), rootV: root(p.V), rootPbar: root(p.Pbar)}
			d.n, d.inputs, d.outputs = len(d.a), len(d.l), len(d.c)
			for k, row := range d.pi {
				d.noiseCost += dot(row, p.ProcessNoise.RawRowView(k))
			}
			d.setWeights()
			d.small, known[p] = newSmallDynamics(d), d
		}
		all[i] = known[p]
	}
	return all
}

// setWeights sets price, the weight of the controller's error in the mean cost, and
// gammaAhead, which is Γ for an error that has yet to be predicted over the delay.
func (d *dynamics) setWeights() {
	d.price, d.gammaAhead = d.gamma, d.gamma
	if d.Gain != nil {
		var price mat.Dense
		price.Product(d.A.T(), d.Pi, d.A)
		price.Add(&price, d.Q)
		price.Sub(&price, d.Pi)
		d.price = rowsOf(&price)
	}
	if d.Delay() > 0 {
		var power, ahead mat.Dense
		power.Pow(d.A, d.Delay())
		ahead.Product(power.T(), d.Gamma, &power)
		d.gammaAhead = rowsOf(&ahead)
	}
}

// plantWork is about the nanoseconds that a slot takes to step every plant.
func plantWork(net *model.Network) (work float64) {
	for _, loop := range net.Loops {
		work += stepWork(loop.Plant)
	}
	return work
}

func stepWork(plant *model.Plant) float64 {
	n, m := plant.B.Dims()
	p, _ := plant.C.Dims()
	return float64(40+40*n+10*(m+p)) + float64(9*n*n+2*n*(m+p)+m*m+p*p)/2 + float64(plant.Delay()*(10+3*n*n))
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
	line              delayLine
	age               int // the slots since a packet last left the line
}

func newLoops(all []*dynamics) []*loop {
	vector := func(n int) []float64 { return make([]float64, n) }
	loops := make([]*loop, len(all))
	for i, d := range all {
		loops[i] = &loop{dynamics: d, x: vector(d.n), sensor: vector(d.n), remote: vector(d.n), u: vector(d.inputs), w: vector(d.n),
			z: vector((d.outputs + d.n + 1) &^ 1), y: vector(d.outputs), spare: vector(d.n), line: newDelayLine(d.Delay(), d.n)}
	}
	return loops
}

// startLoops leaves each loop as after a slot with a delivery, its filter steady and its estimate zero.
func startLoops(loops []*loop, id runID) {
	seeds := id.stream(noiseStream)
	for _, l := range loops {
		l.rng = random.New(seeds.Uint64())
		l.reset()
		for slot := range l.Delay() + 1 {
			if slot > 0 {
				l.measure()
			}
			l.receive(true)
			copy(l.x, l.remote)
			l.act()
			l.step()
		}
	}
}

// reset puts the loop in a slot whose measurement has been made, with a steady filter and an empty line.
func (l *loop) reset() {
	l.rng.Normals(l.z)
	l.rootPbar.apply(l.x, nil, l.z[:l.n])
	copy(l.sensor, l.x)
	copy(l.remote, l.x)
	l.rng.Normals(l.z)
	l.line.empty()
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

// value is what a delivery is worth, after measure: eᵀΓe for the gap between
// the sensor's estimate and the last that got through, once the packet can be used.
func (l *loop) value() float64 {
	return l.gammaAhead.form(floats.SubTo(l.spare, l.line.newest(l.remote), l.sensor))
}

// control updates the remote estimate, sets u = L·x̂, and returns xᵀQx + uᵀRu.
func (l *loop) control(delivered bool) float64 {
	l.receive(delivered)
	return l.act()
}

// receive puts the slot's packet on the line, and gives the controller the one that leaves it.
func (l *loop) receive(delivered bool) {
	l.age++
	if l.line.exchange(delivered, l.sensor, l.remote) {
		l.age = 0
	}
}

// act sets u = L·x̂, and returns xᵀQx + uᵀRu.
func (l *loop) act() float64 {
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
	l.line.predict(l.a, l.w, l.spare)
}
