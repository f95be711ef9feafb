package tune

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// Place names a link.
type Place struct{ Loop, Channel int }

// LinksToMend lists the links that exist and lose packets, the likeliest to matter first: every loop's
// best link before any second best. Stake says for each loop how much its waits cost, in any unit.
func LinksToMend(net *model.Network, stake []float64) []Place {
	type candidate struct {
		Place
		rank  int
		guess float64
	}
	var all []candidate
	for i := range net.Loops {
		var own []candidate
		for j := range net.Channels() {
			if q := net.Link(i, j).Quality(); q > 0 && q < 1 {
				own = append(own, candidate{Place: Place{i, j}, guess: stake[i] * (1 - q) / (1 + q)})
			}
		}
		slices.SortStableFunc(own, func(a, b candidate) int {
			return cmp.Compare(net.Link(i, b.Channel).Quality(), net.Link(i, a.Channel).Quality())
		})
		for rank := range own {
			own[rank].rank = rank
		}
		all = append(all, own...)
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(b.guess, a.guess)) })
	places := make([]Place, len(all))
	for k, c := range all {
		places[k] = c.Place
	}
	return places
}

// WithHalfTheLosses returns a copy of a network with no packet logs, in which one link loses half as many packets.
// A link that is given by its mean burst keeps that. One with hidden states loses half as many in each.
func WithHalfTheLosses(net *model.Network, at Place) (*model.Network, error) {
	link, err := halveLosses(net.Link(at.Loop, at.Channel))
	if err != nil {
		return nil, err
	}
	out := net.Clone()
	out.SetLink(at.Loop, at.Channel, link)
	return out, nil
}

func halveLosses(link model.Link) (model.Link, error) {
	halfway := func(q *big.Rat) *big.Rat {
		q.Add(q, big.NewRat(1, 1))
		return q.Quo(q, big.NewRat(2, 1))
	}
	quality, _ := link.ExactQuality()
	plain := model.ExactLink(halfway(quality))
	burst, given := link.ExactBurst()
	switch {
	case given:
		return plain.WithExactBurst(burst)
	case !link.Bursty():
		return plain, nil
	}
	transition, delivery := link.ExactProcess()
	for _, q := range delivery {
		halfway(q)
	}
	if link.Shared() != nil {
		return model.SharedLink(link.Shared(), delivery)
	}
	own, err := model.NewFading("", transition)
	if err != nil {
		return link, err
	}
	return model.HiddenLink(own, delivery)
}
