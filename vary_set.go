package stabcheck

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/timebase"
	"github.com/stabcheck/stabcheck/model"
)

// set returns a copy of net in which p has the value v. See isInvalidPoint for its errors.
func (p parameter) set(ctx context.Context, net *model.Network, v float64) (*model.Network, error) {
	switch p.kind {
	case loopCount:
		return net.Resized(int(v), net.Channels())
	case channelCount:
		return net.Resized(len(net.Loops), int(v))
	case linkQuality, linkScale, linkBurst:
		return p.setLinks(net, v)
	case loopPriority:
		out := net.Clone()
		out.Loops[p.loop].Priority = v
		return out, nil
	}
	return p.setPlants(ctx, net, v)
}

// isInvalidPoint reports whether an error of set says only that no network has that value.
func isInvalidPoint(err error) bool { return errors.As(err, new(*model.FieldError)) }

func (p parameter) setPlants(ctx context.Context, net *model.Network, v float64) (*model.Network, error) {
	out := net.Clone()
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
	if p.kind == sampleTime {
		followSampleTime(out)
	}
	return out, nil
}

// followSampleTime makes the slot the time that the plants share, if they share one.
func followSampleTime(net *model.Network) {
	before := net.Slot
	net.Slot = 0
	slot, shared := timebase.Slot(net)
	if !shared {
		slot = before
	}
	net.SetSlot(slot)
}

func (p parameter) setPlant(ctx context.Context, plant *model.Plant, v float64) (_ *model.Plant, err error) {
	s, scaled := plant.System, new(mat.Dense)
	switch p.kind {
	case sampleTime:
		s, err = s.Sample(v)
	case processNoise:
		scaled.Scale(v, s.W)
		s.W = scaled
	case sensorNoise:
		scaled.Scale(v, s.V)
		s.V = scaled
	}
	if err != nil {
		return nil, err
	}
	return plant.Redesigned(ctx, s)
}

// eachLink calls visit for the links that p selects. A link of 0 does not exist, and is left out unless it is named alone.
func (p parameter) eachLink(net *model.Network, visit func(i, j int, link model.Link) error) error {
	alone := (p.loop >= 0 || len(net.Loops) == 1) && (p.channel >= 0 || net.Channels() == 1)
	for i, loop := range net.Loops {
		if p.loop >= 0 && p.loop != i {
			continue
		}
		for j := range net.Channels() {
			link := net.Link(i, j)
			if p.channel >= 0 && p.channel != j || link.Quality() == 0 && !alone {
				continue
			}
			err := visit(i, j, link)
			if err != nil {
				return fmt.Errorf("loop %s on channel %s: %w", loop.Name, net.ChannelName(j), err)
			}
		}
	}
	return nil
}

// checkLinks refuses a parameter that selects a link which can take none of its values.
func (p parameter) checkLinks(net *model.Network) error {
	return p.eachLink(net, func(_, _ int, link model.Link) (err error) {
		switch p.kind {
		case linkQuality, linkScale:
			_, err = link.WithQuality(1)
		case linkBurst:
			_, err = link.WithBurst(model.MaxBurst)
		}
		return err
	})
}

// setLinks changes the selected links. One whose quality is set counts as known, even if it was measured.
func (p parameter) setLinks(net *model.Network, v float64) (*model.Network, error) {
	out := net.Clone()
	err := p.eachLink(net, func(i, j int, link model.Link) error {
		changed, err := p.setLink(link, v)
		if err == nil {
			out.SetLink(i, j, changed)
		}
		return err
	})
	return out, err
}

func (p parameter) setLink(link model.Link, v float64) (model.Link, error) {
	switch {
	case p.kind == linkQuality:
		return link.WithQuality(v)
	case p.kind == linkScale:
		return link.WithQuality(min(1, link.Quality()*v))
	case p.sparesWeakLinks && isWeakForBurst(link, v):
		q, _ := link.ExactQuality()
		return model.ExactLink(q), nil
	}
	return link.WithBurst(v)
}

// isWeakForBurst reports whether independent losses on a link already run for as long as burst, or longer.
func isWeakForBurst(link model.Link, burst float64) bool { return link.Quality()*burst <= 1 }
