package stabcheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/internal/method"
	"github.com/stabcheck/stabcheck/model"
)

// maxPoints is the largest grid of a sweep.
const maxPoints = 1_000_000

// Axis is a parameter and the values that it takes, ascending or descending.
//
//	link:LOOP:CHANNEL    the quality of one link
//	loop:LOOP            that of every link of a loop
//	channel:CHANNEL      that of every link on a channel
//	links                that of every link
//	scale                a factor on every link, up to a quality of 1
//	burst[:LOOP[:CHANNEL]]  the mean burst of every link, of a loop's, or of one
//	priority:LOOP        the factor on a loop's bids
//	sample-time[:PLANT]  of one continuous-time plant, or all
//	W[:PLANT] V[:PLANT]  a factor on the process or the measurement noise
//	loops, channels      their number; the case's are repeated in order
//
// LOOP and CHANNEL are names, or places counted from 1. A number that could be either
// is a CHANNEL's place; "ch11" is always its name, and "#11" its place. A link of 0
// does not exist, and stays 0 unless it is the only one selected. A link keeps its mean burst
// as its quality varies, and its quality as its burst does. One with hidden states varies in neither.
type Axis struct {
	Parameter string    `json:"parameter"`
	Values    []float64 `json:"values"`
}

// SweepOptions tune [Sweep]. The memory budget is for each point, and 1 GiB by default.
type SweepOptions struct {
	Options
	// Shard, from 1 to Shards, selects every Shards-th point. Zero values select all.
	Shard, Shards int
	// Resume, if set, is called before any work with the sweep's fingerprint.
	// It returns the points that an earlier run of the same sweep finished. They are
	// taken to be of the present [SweepResult.MethodVersion].
	Resume func(fingerprint string) ([]Point, error)
	// Finished, if set, is called with each new point. Calls do not overlap.
	Finished func(Point) error
}

// SweepResult is a grid of results, or a shard of one.
type SweepResult struct {
	Schema int    `json:"schema"`
	Name   string `json:"name"`
	// Fingerprint identifies the network, the axes and the options that bear on the points.
	Fingerprint string `json:"fingerprint"`
	// MethodVersion rises with each release that corrects results. It is 0 where the points are of no one known version.
	MethodVersion int     `json:"method_version,omitempty"`
	Axes          []Axis  `json:"axes"`
	Points        []Point `json:"points"` // by ascending Index
	// Sources says what was taken from data files. Whoever read the case fills it in.
	Sources []string `json:"sources,omitempty"`
}

// Point is the result at one place of the grid.
type Point struct {
	// Index numbers the whole grid, with the first axis running fastest.
	Index   int            `json:"index"`
	Values  []float64      `json:"values"` // one for each axis
	Verdict bounds.Verdict `json:"verdict"`
	Outcome bounds.Outcome `json:"result"` // with the requirements, as in [Result]
	Growth  Number         `json:"growth"` // the greatest of any loop
	Margin  Number         `json:"margin"` // the least of any loop
	Cost    Figure         `json:"cost"`
	// Requirements has one entry for each limit. Where loops share it, that is the one which fares worst.
	Requirements []Requirement `json:"requirements,omitempty"`
	// Loops has what is known of each loop, if there are figures or a gain fails.
	Loops []PointLoop `json:"loops,omitempty"`
	// Error says why the network is not valid here, as at a sample time at which a plant cannot be stabilised.
	Error string `json:"error,omitempty"`
}

// Sweep checks a network at every point of a grid of one or two parameters.
// The result is the same on any number of cores, resumed or not.
func Sweep(ctx context.Context, net *model.Network, axes []Axis, opts SweepOptions) (*SweepResult, error) {
	o, err := opts.forNetwork(net)
	err = cmp.Or(err, validateAxes(axes))
	if err != nil {
		return nil, err
	}
	shard, shards := cmp.Or(opts.Shard, 1), cmp.Or(opts.Shards, 1)
	if shard < 1 || shard > shards {
		return nil, fmt.Errorf("there is no shard %d of %d; they count from 1", shard, shards)
	}
	params, err := parseAxes(net, axes)
	if err != nil {
		return nil, err
	}
	res := &SweepResult{
		Schema: schema, Name: net.Name, Fingerprint: fingerprint(net, axes, o), MethodVersion: method.Version,
		Axes: axes, Points: []Point{},
	}

	finished := map[int]Point{}
	if opts.Resume != nil {
		points, err := opts.Resume(res.Fingerprint)
		if err != nil {
			return nil, err
		}
		for _, p := range points {
			if err := res.validatePoint(p); err != nil {
				return nil, err
			}
			finished[p.Index] = p
		}
	}
	var todo []int
	for index := shard - 1; index < res.Size(); index += min(shards, maxPoints) {
		p, ok := finished[index]
		if !ok {
			p = Point{Index: index, Values: res.valuesAt(index)}
			todo = append(todo, len(res.Points))
		}
		res.Points = append(res.Points, p)
	}

	var mu sync.Mutex
	err = o.each(ctx, "sweeping", len(todo), func(ctx context.Context, k int) error {
		p := &res.Points[todo[k]]
		err := o.fillPoint(ctx, net, params, p)
		if err != nil || opts.Finished == nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		return opts.Finished(*p)
	})
	if err != nil {
		return nil, err
	}
	return res, nil
}

func validateAxes(axes []Axis) error {
	if len(axes) < 1 || len(axes) > 2 {
		return fmt.Errorf("a sweep varies one or two parameters, not %d", len(axes))
	}
	size := 1
	for _, axis := range axes {
		v := axis.Values
		size *= len(v)
		if size < 1 || size > maxPoints {
			return fmt.Errorf("the grid must have 1 to %d points", maxPoints)
		}
		for k := 1; k < len(v); k++ {
			if v[k] == v[k-1] || v[k] > v[k-1] != (v[1] > v[0]) {
				return fmt.Errorf("the values of %s repeat or turn back at %v; give them in order", axis.Parameter, v[k])
			}
		}
	}
	return nil
}

func parseAxes(net *model.Network, axes []Axis) ([]parameter, error) {
	var params []parameter
	for _, axis := range axes {
		p, err := parseParameter(net, axis.Parameter)
		for k := 0; err == nil && k < len(axis.Values); k++ {
			err = p.allows(axis.Values[k])
		}
		if err != nil {
			return nil, err
		}
		params = append(params, p)
	}
	if len(params) == 2 {
		a, b := params[0], params[1]
		a.name = b.name // one parameter has several spellings
		if a == b {
			return nil, fmt.Errorf("both axes vary %s; choose another for one", b.name)
		}
	}
	return params, nil
}

// fillPoint checks the network at p.Values.
func (o Options) fillPoint(ctx context.Context, net *model.Network, params []parameter, p *Point) error {
	order := []int{0, 1}[:len(params)]
	slices.SortStableFunc(order, func(a, b int) int {
		// The shape is set first, and the narrower of two selections last, so that neither axis undoes the other.
		return cmp.Or(cmp.Compare(params[a].kind, params[b].kind), cmp.Compare(params[b].breadth(net), params[a].breadth(net)))
	})
	p.Growth, p.Margin, p.Cost = unknown(), unknown(), noFigure()
	for _, k := range order {
		var err error
		net, err = params[k].set(ctx, net, p.Values[k])
		if isInvalidPoint(err) {
			p.Verdict, p.Outcome, p.Error = bounds.Undecided, bounds.Inconclusive, err.Error()
			return nil
		}
		if err != nil {
			return err
		}
	}
	res, err := o.checkPoint(ctx, net)
	if err != nil {
		return fmt.Errorf("at %v: %w", p.Values, err)
	}
	p.Verdict, p.Outcome, p.Cost = res.Verdict, res.Outcome, res.Cost
	p.Growth, p.Margin = res.Loops[0].Growth, res.Loops[0].Margin
	for _, loop := range res.Loops {
		p.Growth, p.Margin = max(p.Growth, loop.Growth), min(p.Margin, loop.Margin)
	}
	p.Loops = pointLoops(res)
	p.Requirements = gravestOfEachLimit(res.Requirements)
	p.Cost.forgetInfinities()
	return nil
}

// Size returns the number of points in the whole grid.
func (r *SweepResult) Size() int {
	size := 1
	for _, axis := range r.Axes {
		size *= len(axis.Values)
	}
	return size
}

func (r *SweepResult) valuesAt(index int) []float64 {
	var values []float64
	for _, axis := range r.Axes {
		values = append(values, axis.Values[index%len(axis.Values)])
		index /= len(axis.Values)
	}
	return values
}
