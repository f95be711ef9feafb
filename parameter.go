package stabcheck

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/channelname"
	"github.com/stabcheck/stabcheck/model"
)

// parameter is something about a network that can be varied. See [Axis] for the names.
type parameter struct {
	name string
	kind parameterKind
	// loop and channel select links; −1 selects all.
	loop, channel int
	// plant selects plants by name; "" selects all.
	plant string
}

// parameterKind is in the order in which two parameters are applied.
type parameterKind int

const (
	loopCount parameterKind = iota
	channelCount
	linkQuality
	linkScale
	sampleTime
	processNoise
	sensorNoise
)

func parseParameter(net *model.Network, name string) (parameter, error) {
	p := parameter{name: name, kind: linkQuality, loop: -1, channel: -1}
	var err error
	switch head, rest, has := strings.Cut(name, ":"); {
	case name == "links":
	case name == "scale":
		p.kind = linkScale
	case name == "loops":
		p.kind = loopCount
	case name == "channels":
		p.kind = channelCount
	case head == "loop" && has:
		p.loop, err = findLoop(net, rest)
	case head == "channel" && has:
		p.channel, err = channelname.Find(net, rest)
	case head == "link" && strings.Contains(rest, ":"):
		k := strings.LastIndex(rest, ":")
		if p.loop, err = findLoop(net, rest[:k]); err == nil {
			p.channel, err = channelname.Find(net, rest[k+1:])
		}
	case head == "sample-time" || head == "W" || head == "V":
		p.kind, p.plant = map[string]parameterKind{"sample-time": sampleTime, "W": processNoise, "V": sensorNoise}[head], rest
		if !slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return p.selects(l.Plant) }) {
			err = errors.New("no loop has such a plant; check the name, and that it has \"time: continuous\" if its sample time is to vary")
		}
	default:
		err = errors.New("choose from link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links, scale, sample-time[:PLANT], W[:PLANT], V[:PLANT], loops, channels")
	}
	if err != nil {
		return p, fmt.Errorf("cannot vary %q: %w", name, err)
	}
	return p, nil
}

func findLoop(net *model.Network, name string) (int, error) {
	if i := slices.IndexFunc(net.Loops, func(l model.Loop) bool { return l.Name == name }); i >= 0 {
		return i, nil
	}
	if i, err := strconv.Atoi(name); err == nil && i >= 1 && i <= len(net.Loops) {
		return i - 1, nil
	}
	return 0, fmt.Errorf("there is no loop %q; give a name such as %q, or a number from 1 to %d", name, net.Loops[0].Name, len(net.Loops))
}

func (p parameter) selects(plant *model.Plant) bool {
	return (p.plant == "" || p.plant == plant.Name) && (p.kind != sampleTime || plant.Continuous != nil)
}

// breadth measures how much of net p selects.
func (p parameter) breadth(net *model.Network) int {
	n := 1
	if p.loop < 0 && p.plant == "" {
		n *= len(net.Loops) + 1
	}
	if p.channel < 0 {
		n *= net.Channels() + 1
	}
	return n
}

// allows reports why v is no value of p.
func (p parameter) allows(v float64) error {
	ok, want := v > 0 && v < math.Inf(1), "a positive number"
	switch p.kind {
	case linkQuality:
		ok, want = v >= 0 && v <= 1, "a quality in [0, 1]"
	case linkScale:
		ok, want = ok || v == 0, "a factor of 0 or more"
	case loopCount, channelCount:
		most := map[parameterKind]int{loopCount: model.MaxLoops, channelCount: model.MaxChannels}[p.kind]
		ok, want = ok && v == math.Round(v) && v <= float64(most), fmt.Sprintf("a whole number from 1 to %d", most)
	}
	if !ok {
		return fmt.Errorf("%s cannot be %v; give %s", p.name, v, want)
	}
	return nil
}

// set returns a copy of net in which p has the value v.
func (p parameter) set(ctx context.Context, net *model.Network, v float64) (*model.Network, error) {
	switch p.kind {
	case loopCount:
		return resized(net, int(v), net.Channels())
	case channelCount:
		return resized(net, len(net.Loops), int(v))
	case linkQuality, linkScale:
		return p.setLinks(net, v), nil
	}
	out := *net
	out.Loops = slices.Clone(net.Loops)
	changed := map[*model.Plant]*model.Plant{}
	for i, loop := range net.Loops {
		if !p.selects(loop.Plant) {
			continue
		}
		if changed[loop.Plant] == nil {
			plant, err := p.setPlant(ctx, loop.Plant, v)
			if err != nil {
				return nil, fmt.Errorf("plant %s: %w", loop.Plant.Name, err)
			}
			changed[loop.Plant] = plant
		}
		out.Loops[i].Plant = changed[loop.Plant]
	}
	return &out, nil
}

func (p parameter) setPlant(ctx context.Context, plant *model.Plant, v float64) (_ *model.Plant, err error) {
	s, scaled := plant.System, new(mat.Dense)
	switch p.kind {
	case sampleTime:
		if s, err = s.Sample(v); err != nil {
			return nil, err
		}
	case processNoise:
		scaled.Scale(v, s.W)
		s.W = scaled
	case sensorNoise:
		scaled.Scale(v, s.V)
		s.V = scaled
	}
	return model.NewPlant(ctx, plant.Name, s)
}

// setLinks makes the selected links known ones. A link of 0 does not exist, and stays 0 unless it is named alone.
func (p parameter) setLinks(net *model.Network, v float64) *model.Network {
	out := *net
	out.Links, out.Counts, out.ExactLinks = slices.Clone(net.Links), slices.Clone(net.Counts), maps.Clone(net.ExactLinks)
	for i, row := range net.Links {
		if p.loop >= 0 && p.loop != i {
			continue
		}
		if out.Links[i] = slices.Clone(row); out.Counts != nil {
			out.Counts[i] = slices.Clone(net.Counts[i])
		}
		alone := (p.loop >= 0 || len(net.Links) == 1) && (p.channel >= 0 || len(row) == 1)
		for j, q := range row {
			if p.channel >= 0 && p.channel != j || q == 0 && !alone {
				continue
			}
			if out.Links[i][j] = v; p.kind == linkScale {
				out.Links[i][j] = min(1, q*v)
			}
			if delete(out.ExactLinks, [2]int{i, j}); out.Counts != nil {
				out.Counts[i][j] = model.Count{}
			}
		}
	}
	return &out
}

// resized repeats or cuts the loops and the channels of net, in order.
func resized(net *model.Network, loops, channels int) (*model.Network, error) {
	if loops*channels > model.MaxLinks {
		return nil, fmt.Errorf("%d loops on %d channels is past the limit of %d links", loops, channels, model.MaxLinks)
	}
	out := &model.Network{Name: net.Name, Require: net.Require, ExactLinks: model.Exact{}}
	n, m := len(net.Loops), net.Channels()
	for i := range loops {
		loop := net.Loops[i%n]
		if i >= n {
			loop.Name = fmt.Sprintf("%s#%d", loop.Name, i/n+1)
		}
		out.Loops, out.Links = append(out.Loops, loop), append(out.Links, cycled(net.Links[i%n], channels))
		if net.Counts != nil {
			out.Counts = append(out.Counts, cycled(net.Counts[i%n], channels))
		}
		for j := 0; j < channels && len(net.ExactLinks) > 0; j++ {
			if q, ok := net.ExactLinks[[2]int{i % n, j % m}]; ok {
				out.ExactLinks[[2]int{i, j}] = q
			}
		}
	}
	return out, nil
}

func cycled[T float64 | model.Count](row []T, n int) []T {
	return slices.Repeat(row, (n-1)/len(row)+1)[:n]
}
