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
	"github.com/stabcheck/stabcheck/model"
	"github.com/stabcheck/stabcheck/solver"
)

// fingerprintBytes is ample against accidents, and short enough for a file's name.
const fingerprintBytes = 16

// fingerprint hashes what a sweep's points depend on. Stored sweeps carry it, so the
// text that is hashed must not change for existing inputs: write a new field only where it is set.
func fingerprint(net *model.Network, axes []Axis, o Options) string {
	h := sha256.New()
	fmt.Fprintf(h, "%q ", net.Name)
	hashOptions(h, o)
	for _, axis := range axes {
		hashAxis(h, net, axis)
	}
	hashRequirements(h, net.Require)
	hashLoops(h, net)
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
			exact, long := link.ExactQuality()
			if long {
				longQualities[[2]int{i, j}] = exact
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
