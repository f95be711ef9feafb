package stabcheck

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/casetext"
	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// fingerprintBytes is ample against accidents, and short enough for a file's name.
const fingerprintBytes = 16

// fingerprint hashes what a sweep's points depend on. Stored sweeps carry it, so the
// text that is hashed must not change for existing inputs. A new field of a network needs
// nothing here, since hashAdditions finds it in the encoding. Write a new option only where it is set.
func fingerprint(net *model.Network, axes []Axis, o Options) string {
	h := sha256.New()
	fmt.Fprintf(h, "%q ", net.Name)
	hashOptions(h, o)
	for _, axis := range axes {
		hashAxis(h, net, axis)
	}
	hashRequirements(h, net.Require)
	hashLoops(h, net)
	hashAdditions(h, net)
	return hex.EncodeToString(h.Sum(nil)[:fingerprintBytes])
}

func hashOptions(h io.Writer, o Options) {
	// A default counts as 0, so that a new default does not strand a journal.
	if o.Budget.States == chain.DefaultStates {
		o.Budget.States = 0
	}
	if o.Budget.Bytes == pointBytes {
		o.Budget.Bytes = 0
	}
	if o.Solver == solver.Auto {
		o.Solver = ""
	}
	fmt.Fprintf(h, "%q %v %v %v %q %d %d %v %v %v %d\n", o.Policy, o.VerdictOnly, o.Cap, o.Tolerance,
		o.Solver, o.Budget.States, o.Budget.Bytes, o.NoSim, o.Prove, o.Confidence, o.Seed)
	if o.AssumeIndependent {
		fmt.Fprintln(h, "assume independent")
	}
	if o.Effort != 0 && o.Effort != 1 {
		fmt.Fprintf(h, "effort %v\n", o.Effort)
	}
}

func hashAxis(h io.Writer, net *model.Network, axis Axis) {
	fmt.Fprintf(h, "%q %v\n", axis.Parameter, axis.Values)
	// The names of channels bear on the points only through the column that an axis picks by name.
	p, err := parseParameter(net, axis.Parameter)
	if err != nil || p.channel < 0 {
		return
	}
	number, _ := strconv.Atoi(axis.Parameter[strings.LastIndex(axis.Parameter, ":")+1:])
	if number != p.channel+1 {
		fmt.Fprintf(h, "column %d\n", p.channel+1)
	}
}

func hashRequirements(h io.Writer, r model.Requirements) {
	for _, limit := range []*float64{r.Margin, r.Cost} {
		fmt.Fprint(h, ";")
		if limit != nil {
			fmt.Fprint(h, *limit)
		}
	}
	if r.Deadline != nil {
		fmt.Fprint(h, ";", r.Deadline.Age, r.Deadline.Probability)
	}
}

// hashLoops writes each loop with its links, and each plant once, before the first loop that has it.
func hashLoops(h io.Writer, net *model.Network) {
	measured := hasCounts(net)
	plantNumbers := map[*model.Plant]int{}
	longQualities := map[[2]int]*big.Rat{}
	qualities, counts := make([]float64, net.Channels()), make([]model.Count, net.Channels())
	for i, loop := range net.Loops {
		if plantNumbers[loop.Plant] == 0 {
			plantNumbers[loop.Plant] = len(plantNumbers) + 1
			hashPlant(h, loop.Plant)
		}
		for j := range qualities {
			link := net.Link(i, j)
			qualities[j] = link.Quality()
			counts[j], _ = link.Count()
			if link.HasLongQuality() {
				longQualities[[2]int{i, j}], _ = link.ExactQuality()
			}
		}
		fmt.Fprintf(h, "%q %d %v", loop.Name, plantNumbers[loop.Plant], qualities)
		if measured {
			fmt.Fprint(h, counts)
		}
		hashRequirements(h, loop.Require)
	}
	fmt.Fprint(h, longQualities) // fmt sorts the keys
}

func hasCounts(net *model.Network) bool {
	for i := range net.Loops {
		for j := range net.Channels() {
			if _, measured := net.Link(i, j).Count(); measured {
				return true
			}
		}
	}
	return false
}

func hashPlant(h io.Writer, p *model.Plant) {
	a, b, exact := p.A, p.B, p.ExactA
	if p.Continuous != nil {
		// The sampled matrices may differ in their last bits from one machine to another.
		// Stored sweeps know a continuous A by its float64 entries alone.
		a, b, exact = p.Continuous.A, p.Continuous.B, nil
		fmt.Fprint(h, "sampled ", p.Continuous.SampleTime)
	}
	fmt.Fprintf(h, "%q %v", p.Name, exact)
	for _, m := range []*mat.Dense{a, b, p.C, p.W, p.V, p.Q, p.R} {
		for row := range m.RawMatrix().Rows {
			fmt.Fprint(h, m.RawRowView(row))
		}
		fmt.Fprintln(h)
	}
}

// hashAdditions writes the whole encoding of a network that has more to it than hashLoops and hashRequirements cover.
func hashAdditions(h io.Writer, net *model.Network) {
	unnamed := *net
	unnamed.ChannelNames = nil // see hashAxis
	whole := casetext.Encode(&unnamed)
	if whole != casetext.Encode(hashedPart(net)) {
		io.WriteString(h, whole)
	}
}

// hashedPart returns a network with only the fields that hashLoops and hashRequirements write. The list is closed.
func hashedPart(net *model.Network) *model.Network {
	part := &model.Network{Name: net.Name, Require: hashedRequirements(net.Require), Links: net.Links, ExactLinks: net.ExactLinks, Counts: net.Counts}
	timesAgree := timebase.Mismatch(net) == ""
	plants := map[*model.Plant]*model.Plant{}
	for _, loop := range net.Loops {
		p := loop.Plant
		if plants[p] == nil {
			s := model.System{A: p.A, B: p.B, C: p.C, W: p.W, V: p.V, Q: p.Q, R: p.R, ExactA: p.ExactA}
			if c := p.Continuous; c != nil {
				s.Continuous = &model.Continuous{A: c.A, B: c.B, SampleTime: c.SampleTime}
			}
			if timesAgree {
				s.SampleTime = p.SampleTime // it then bears on no point
			}
			plants[p] = &model.Plant{Name: p.Name, System: s}
		}
		part.Loops = append(part.Loops, model.Loop{Name: loop.Name, Plant: plants[p], Require: hashedRequirements(loop.Require)})
	}
	return part
}

func hashedRequirements(r model.Requirements) model.Requirements {
	part := model.Requirements{Margin: r.Margin, Cost: r.Cost}
	if d := r.Deadline; d != nil {
		part.Deadline = &model.Deadline{Age: d.Age, Probability: d.Probability}
	}
	return part
}
