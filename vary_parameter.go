package stabcheck

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	// sparesWeakLinks leaves a link independent if that gives it longer bursts than the value being set.
	sparesWeakLinks bool
}

// parameterKind is in the order in which two parameters are applied.
type parameterKind int

const (
	loopCount parameterKind = iota
	channelCount
	linkQuality
	linkScale
	linkBurst
	loopPriority
	sampleTime
	processNoise
	sensorNoise
)

// parameterNames is the advice for a name that is no parameter's.
const parameterNames = "choose from link:LOOP:CHANNEL, loop:LOOP, channel:CHANNEL, links, scale, burst[:LOOP[:CHANNEL]], " +
	"priority:LOOP, sample-time[:PLANT], W[:PLANT], V[:PLANT], loops, channels"

// The parameters that are one word, and those that may name a plant.
var (
	wholeParameters = map[string]parameterKind{"links": linkQuality, "scale": linkScale, "burst": linkBurst, "loops": loopCount, "channels": channelCount}
	plantParameters = map[string]parameterKind{"sample-time": sampleTime, "W": processNoise, "V": sensorNoise}
)

func parseParameter(net *model.Network, name string) (parameter, error) {
	p := parameter{name: name, kind: linkQuality, loop: -1, channel: -1}
	err := p.parse(net)
	if err == nil {
		err = p.checkLinks(net)
	}
	if err != nil {
		return p, fmt.Errorf("cannot vary %q: %w", name, err)
	}
	return p, nil
}

func (p *parameter) parse(net *model.Network) (err error) {
	head, rest, hasRest := strings.Cut(p.name, ":")
	whole, isWhole := wholeParameters[p.name]
	ofPlant, isOfPlant := plantParameters[head]
	switch {
	case isWhole:
		p.kind = whole
	case isOfPlant:
		p.kind, p.plant = ofPlant, rest
		if !slices.ContainsFunc(net.Loops, func(l model.Loop) bool { return p.selects(l.Plant) }) {
			err = errors.New("no loop has such a plant; check the name, and that it has \"time: continuous\" if its sample time is to vary")
		}
	case head == "loop" && hasRest:
		p.loop, err = findLoop(net, rest)
	case head == "priority" && hasRest:
		p.kind = loopPriority
		p.loop, err = findLoop(net, rest)
	case head == "channel" && hasRest:
		p.channel, err = channelname.Find(net, rest)
	case head == "link" && strings.Contains(rest, ":"):
		err = p.findLink(net, rest)
	case head == "burst":
		p.kind = linkBurst
		p.loop, err = findLoop(net, rest)
		if err != nil && strings.Contains(rest, ":") {
			err = p.findLink(net, rest)
		}
	default:
		err = errors.New(parameterNames)
	}
	return err
}

// findLink reads LOOP:CHANNEL. A loop's name may have colons of its own.
func (p *parameter) findLink(net *model.Network, text string) (err error) {
	k := strings.LastIndex(text, ":")
	p.loop, err = findLoop(net, text[:k])
	if err != nil {
		return err
	}
	p.channel, err = channelname.Find(net, text[k+1:])
	return err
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
	case linkBurst:
		ok, want = v >= 1 && v <= model.MaxBurst, fmt.Sprintf("a mean burst from 1 to %g slots", model.MaxBurst)
	case loopPriority:
		ok, want = v >= 1/model.MaxPriority && v <= model.MaxPriority, fmt.Sprintf("a factor from %g to %g", 1/model.MaxPriority, model.MaxPriority)
	case loopCount, channelCount:
		most := model.MaxLoops
		if p.kind == channelCount {
			most = model.MaxChannels
		}
		ok, want = ok && v == math.Round(v) && v <= float64(most), fmt.Sprintf("a whole number from 1 to %d", most)
	}
	if !ok {
		return fmt.Errorf("%s cannot be %v; give %s", p.name, v, want)
	}
	return nil
}
