package oracle

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
)

// source draws the parts of a case.
type source struct{ *rand.Rand }

func (r source) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

// short draws a number with two decimals.
func (r source) short(low, high float64) float64 { return math.Round(100*r.between(low, high)) / 100 }

// spread draws evenly on a logarithmic scale.
func (r source) spread(low, high float64) float64 {
	return math.Exp(r.between(math.Log(low), math.Log(high)))
}

// decade draws a power of ten.
func (r source) decade(low, high int) float64 { return math.Pow10(low + r.IntN(high-low+1)) }

func (r source) sign() float64 { return float64(2*r.IntN(2) - 1) }

func pick[T any](r source, choices ...T) T { return choices[r.IntN(len(choices))] }

// decimal types x with few enough digits to shed the rounding of the sums that made it.
func decimal(x float64) json.Number { return json.Number(strconv.FormatFloat(x+0, 'g', 13, 64)) }

type grid [][]float64

func fill(rows, cols int, entry func(i, j int) float64) grid {
	g := make(grid, rows)
	for i := range g {
		for j := range cols {
			g[i] = append(g[i], entry(i, j))
		}
	}
	return g
}

func diagonal(n int, entry func(i int) float64) grid {
	g := fill(n, n, func(int, int) float64 { return 0 })
	for i := range n {
		g[i][i] = entry(i)
	}
	return g
}

func (g grid) typed() Decimals {
	d := make(Decimals, len(g))
	for i, row := range g {
		for _, x := range row {
			d[i] = append(d[i], decimal(x))
		}
	}
	return d
}

// sketch is a plant in the making.
type sketch struct {
	a, b, c, w, v, q, r grid
	sampleTime          float64 // 0 for a discrete plant
}

func (s sketch) typed() Plant {
	p := Plant{A: s.a.typed(), B: s.b.typed(), C: s.c.typed(), W: s.w.typed(), V: s.v.typed(), Q: s.q.typed(), R: s.r.typed()}
	if s.sampleTime > 0 {
		p.Time, p.SampleTime = "continuous", decimal(s.sampleTime)
	}
	return p
}

// A plantKind draws plants of one kind, with the spectral radius rho.
type plantKind struct {
	name string
	draw func(r source, rho float64) sketch
}

var (
	benign = plantKind{"benign", source.benign}
	nasty  = []plantKind{
		{"twin modes", source.twinModes},
		{"defective", source.defective},
		{"badly scaled", source.badlyScaled},
		{"non-normal", source.nonNormal},
		{"unweighted modes", source.unweighted},
		{"one input", source.oneInput},
		{"rotating", source.rotating},
		{"continuous", source.continuous},
	}
)

// modes draws a diagonal plant of n states, with its other modes well below rho.
func (r source) modes(rho float64, n, inputs int) sketch {
	weight := func(int) float64 { return r.short(0.1, 3) }
	gain := func(int, int) float64 { return r.sign() * r.short(0.3, 1.5) }
	s := sketch{
		a: diagonal(n, func(int) float64 { return r.sign() * r.short(0.05*rho, 0.85*rho) }),
		b: fill(n, inputs, gain), c: fill(inputs, n, gain),
		w: diagonal(n, weight), v: diagonal(inputs, weight), q: diagonal(n, weight), r: diagonal(inputs, weight),
	}
	s.a[0][0] = rho
	return s
}

// couple fills A above its diagonal, which keeps its eigenvalues.
func (r source) couple(s sketch, size float64) sketch {
	for i, row := range s.a {
		for j := i + 1; j < len(row); j++ {
			row[j] = size * r.short(-1, 1)
		}
	}
	return s
}

// mix hides the structure of A, by changes of coordinates that are exact in decimals.
func (r source) mix(s sketch) sketch {
	n := len(s.a)
	for range r.IntN(2) * n * (n - 1) {
		order := r.Perm(n)
		i, j, k := order[0], order[1], r.sign()
		for col := range n {
			s.a[i][col] += k * s.a[j][col]
		}
		for _, row := range s.a {
			row[j] -= k * row[i]
		}
	}
	s.a = fill(n, n, func(i, j int) float64 { return math.Round(s.a[i][j]*1e9) / 1e9 })
	return s
}

// benign has an input and an output for every state.
func (r source) benign(rho float64) sketch {
	n := 1 + r.IntN(3)
	s := r.couple(r.modes(rho, n, n), 0.3)
	gain := func(int) float64 { return r.short(0.5, 2) }
	s.b, s.c = diagonal(n, gain), diagonal(n, gain)
	return s
}

func (r source) twinModes(rho float64) sketch {
	s := r.modes(rho, 2+r.IntN(2), pick(r, 1, 1, 2))
	s.a[1][1] = rho - r.decade(-5, -2)
	return r.mix(s)
}

func (r source) defective(rho float64) sketch {
	n := 2 + r.IntN(3)
	s := r.modes(rho, n, 1+r.IntN(2))
	for i := range 1 + r.IntN(min(n-1, 2)) {
		s.a[i+1][i+1], s.a[i][i+1] = rho, r.decade(-2, 0)
	}
	return r.mix(s)
}

// badlyScaled measures each state in a unit of its own. Half the time, the weights ignore that.
func (r source) badlyScaled(rho float64) sketch {
	n := 2 + r.IntN(2)
	s := r.mix(r.couple(r.modes(rho, n, 1+r.IntN(2)), 1))
	follow := r.IntN(2) == 0
	for i := range n {
		unit := r.decade(-4, 4)
		for j := range n {
			s.a[i][j] *= unit
			s.a[j][i] /= unit
		}
		for j := range s.c {
			s.b[i][j] *= unit
			s.c[j][i] /= unit
		}
		if follow {
			s.w[i][i] *= unit * unit
			s.q[i][i] /= unit * unit
		}
	}
	s.r[0][0] *= r.decade(-6, 6)
	s.v[0][0] *= r.decade(-6, 6)
	return s
}

func (r source) nonNormal(rho float64) sketch {
	return r.mix(r.couple(r.modes(rho, 2+r.IntN(2), 1+r.IntN(2)), r.decade(1, 2)))
}

// unweighted hides its fastest modes from the cost, so that the cost and tr P settle at very different ages.
func (r source) unweighted(rho float64) sketch {
	s := r.modes(rho, 3, 3)
	s.a[1][1] = rho - 0.013
	s.b, s.c = diagonal(3, func(int) float64 { return 1 }), diagonal(3, func(int) float64 { return 1 })
	for i := range 2 {
		s.b[i][i], s.q[i][i] = r.decade(0, 6), 0
	}
	if rho == 1 {
		s.q[0][0] = 1e-6 // no regulator stabilises a marginal mode of no weight
	}
	return s
}

// oneInput steers several fast modes through one input, and sees them through one output.
func (r source) oneInput(rho float64) sketch {
	n := 3 + r.IntN(3)
	s := r.couple(r.modes(rho, n, 1), 0.5)
	for i := 1; i < n; i++ {
		s.a[i][i] = r.short(0.7*rho, 0.98*rho)
	}
	return r.mix(s)
}

func (r source) rotating(rho float64) sketch {
	s := r.modes(rho, 2+r.IntN(2), 1)
	turn := pick(r, [2]float64{0.6, 0.8}, [2]float64{0.96, 0.28}, [2]float64{-0.8, 0.6}, [2]float64{0, 1})
	s.a[0][0], s.a[0][1], s.a[1][0], s.a[1][1] = rho*turn[0], rho*turn[1], -rho*turn[1], rho*turn[0]
	return r.mix(s)
}

// continuous is an oscillator or a chain of lags. Its sampled radius is rho to nine digits, and exactly where rho is 1.
func (r source) continuous(rho float64) sketch {
	n := 2 + r.IntN(3)
	s := r.modes(rho, n, 1)
	s.sampleTime = r.decade(-2, -1)
	rate := math.Round(math.Log(rho)/s.sampleTime*1e8) / 1e8
	s.a = diagonal(n, func(i int) float64 { return rate - float64(i) })
	for i := 1; i < n; i++ {
		s.a[i][i-1] = r.decade(-1, 0)
	}
	if r.IntN(2) == 0 {
		s.a[0][1], s.a[1][0], s.a[1][1] = 1, -r.short(0.5, 9), rate
	}
	return s
}
