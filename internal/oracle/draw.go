package oracle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Trial is a drawn case with its truth.
type Trial struct {
	Case    Case
	Truth   *Truth
	LateAge int
	// Kind names the kinds of its network and its plants.
	Kind string
	// Contended reports that loops compete for a channel.
	Contended bool
	// Growth is the greatest (1 − q*)·ρ² of its loops, as they were drawn.
	Growth float64
	// WellConditioned reports benign plants, on links that are far from critical.
	WellConditioned bool
	// Redrawn counts the cases that were drawn first, and that the oracle could not solve.
	Redrawn int
}

// Links stay this far from 0 and 1.
const extremeLink = 1e-6

// networkKinds are drawn in turn, so that a short run has them all.
var networkKinds = []struct {
	name      string
	contended bool
	draw      func(*draft)
}{
	{"lone loop", false, (*draft).lone},
	{"in turn", true, (*draft).inTurn},
	{"pair", true, (*draft).pair},
	{"lone loop", false, (*draft).lone},
	{"stable rival", true, (*draft).stableRival},
	{"two channels", true, (*draft).twoChannels},
	{"in turn", true, (*draft).inTurn},
	{"good links", true, (*draft).goodLinks},
	{"own channels", false, (*draft).ownChannels},
	{"pair", true, (*draft).pair},
	{"boundary", false, (*draft).boundary},
}

// Draw returns the trial of a seed and an index. Every fourth is well conditioned, and two in five have gains and delays.
func Draw(seed uint64, index int) (*Trial, error) {
	const attempts = 50
	r := source{rand.New(rand.NewPCG(seed, uint64(index)))}
	kind := networkKinds[index%len(networkKinds)]
	for redrawn := range attempts {
		d := &draft{source: r, mild: index%4 == 0, Case: Case{Plants: map[string]Plant{}}, lateAge: r.IntN(9), radii: map[string]float64{}}
		kind.draw(d)
		if index%5 >= 3 {
			d.addControllers()
		}
		if truth, err := Solve(d.Case, d.lateAge); err == nil {
			return &Trial{
				Case: d.Case, Truth: truth, LateAge: d.lateAge, Kind: kind.name + ": " + strings.Join(d.kinds, ", "),
				Contended: kind.contended, Growth: d.growth, WellConditioned: d.mild, Redrawn: redrawn,
			}, nil
		}
	}
	return nil, fmt.Errorf("%d networks of the kind %q: %w", attempts, kind.name, ErrUnsure)
}

// draft is a case in the making.
type draft struct {
	source
	Case
	mild    bool
	kinds   []string
	lateAge int
	radii   map[string]float64 // by plant
	growth  float64
}

// plant adds a plant, and returns its name.
func (d *draft) plant(rho float64) string {
	kind := pick(d.source, nasty...)
	// Two plants of wildly different costs hardly contend, so rivals are often benign.
	if d.mild || d.IntN(6) == 0 || len(d.Plants) > 0 && d.IntN(2) == 0 {
		kind = benign
	}
	name := fmt.Sprint("p", len(d.Plants)+1)
	d.Plants[name], d.kinds = kind.draw(d.source, rho).typed(), append(d.kinds, kind.name)
	d.radii[name] = rho
	return name
}

func (d *draft) add(plant string, links ...float64) {
	d.Loops = append(d.Loops, Loop{Name: fmt.Sprint("loop", len(d.Loops)+1), Plant: plant})
	d.growth = max(d.growth, (1-slices.Max(links))*d.radii[plant]*d.radii[plant])
	d.Links = append(d.Links, grid{links}.typed()...)
}

// radius draws a spectral radius of at least 1.
func (d *draft) radius() float64 {
	if d.mild {
		return d.short(1.05, 1.6)
	}
	return pick(d.source, 1, 1, 1+d.decade(-5, -2), d.short(1.02, 1.3), d.short(1.02, 1.3), d.short(1.3, 3), d.short(3, 30))
}

// linkFor returns the link at which a plant has a growth, as nearly as the range of links allows.
func linkFor(rho, growth float64) float64 {
	return min(max(1-growth/(rho*rho), extremeLink), 1-extremeLink)
}

// link draws a link on which the plant is stable: ordinary, nearly critical or nearly perfect.
func (d *draft) link(rho float64) float64 {
	switch choice := d.IntN(5); {
	case d.mild || choice == 0:
		return linkFor(max(rho, 1), d.short(0.05, 0.7))
	case choice == 1:
		return 1 - d.decade(-6, -3)
	case rho <= 1:
		return d.decade(-6, -1)
	}
	return linkFor(rho, 1-pick(d.source, 1e-5, d.spread(1e-5, 1e-3), d.spread(1e-3, 0.1)))
}

// farDeadline sometimes moves the deadline into the tail of a link, as only a closed form allows.
func (d *draft) farDeadline(link float64) {
	const greatestAge = 65_000
	if !d.mild && d.IntN(2) == 0 {
		d.lateAge = int(min(math.Log(d.spread(1e-12, 0.5))/math.Log1p(-link), greatestAge))
	}
}

func (d *draft) lone() {
	rho := d.radius()
	if d.IntN(5) == 0 {
		rho = d.short(0.2, 0.95)
		if !d.mild && d.IntN(2) == 0 {
			rho = 1 - d.decade(-5, -2)
		}
	}
	link := d.link(rho)
	d.add(d.plant(rho), link)
	d.farDeadline(link)
}

func (d *draft) inTurn() {
	rho := d.radius()
	plant, link, loops := d.plant(rho), d.link(rho), pick(d.source, 2, 2, 2, 3, 4)
	if d.mild {
		loops = min(loops, 3)
		link = max(link, linkFor(rho, 1.4/float64(loops*loops)))
	}
	for range loops {
		d.add(plant, link)
	}
	d.farDeadline(link)
}

// pair is two different loops on one channel.
func (d *draft) pair() {
	greatest := 0.85
	if d.mild {
		greatest = 0.6
	}
	for range 2 {
		rho := d.short(1.05, 1.6)
		if !d.mild {
			rho = pick(d.source, rho, rho, rho, 1, d.short(0.3, 0.9), d.short(1.6, 3))
		}
		d.add(d.plant(rho), linkFor(max(rho, 1), pick(d.source, d.short(0.1, greatest), d.spread(1e-6, greatest))))
	}
}

// stableRival sets any loop against a stable one, which it outbids for good from some age on.
func (d *draft) stableRival() {
	rho := d.radius()
	d.add(d.plant(rho), d.link(rho))
	d.add(d.plant(d.short(0.4, 0.85)), d.short(0.2, 0.99))
}

func (d *draft) twoChannels() {
	loops, greatest := 2, 0.6
	if d.IntN(2) == 0 {
		loops, greatest = 3, 0.2
	}
	var plant string
	var rho float64
	for i := range loops {
		if i == 0 || d.IntN(2) == 0 {
			rho = d.short(1.1, 1.7)
			plant = d.plant(rho)
		}
		growth := d.between(0.03, greatest)
		d.add(plant, linkFor(rho, growth), linkFor(rho, growth*d.between(1.1, 2)))
	}
}

// goodLinks is three or four loops on one channel that almost never loses a packet.
func (d *draft) goodLinks() {
	for range pick(d.source, 3, 3, 4) {
		d.add(d.plant(d.short(1.15, 1.8)), 1-d.decade(-6, -3))
	}
	d.lateAge = d.IntN(4)
}

func (d *draft) ownChannels() {
	for i := range 2 {
		rho := d.radius()
		best := d.link(rho)
		links := []float64{best / 2, best / 2}
		links[i] = best
		d.add(d.plant(rho), links...)
	}
}

// boundary has a growth of exactly 1, or one just above.
func (d *draft) boundary() {
	rho := pick(d.source, 1, 1.25, 1.6, 2, 2.5) // 1/ρ² is a short decimal
	growth := pick(d.source, 1, 1, 1+d.decade(-7, -1))
	plant := d.plant(rho)
	if d.Plants[plant].Time != "" && rho > 1 {
		growth += 1e-7 // its radius is not exactly rho
	}
	for range 1 + d.IntN(2) {
		d.add(plant, max(0, 1-growth/(rho*rho)))
	}
}
