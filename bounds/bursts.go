package bounds

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/certificate"
	"github.com/stabcheck/stabcheck/internal/persistence"
	"github.com/stabcheck/stabcheck/model"
)

// Favourite returns the channel that loop i bids most for. Like the timers, it takes the first of equals.
func (c Criterion) Favourite(net *model.Network, i int) int {
	if !c.Steadiest {
		return net.BestChannel(i)
	}
	best, most := 0, 0.0
	for j := range net.Channels() {
		weight := access.SteadiestLink.Weight(net.Link(i, j))
		if weight > most {
			best, most = j, weight
		}
	}
	return best
}

// hasKnownBursts reports whether a link is bursty, by a law that a proof may rest on. The chain that is fitted to a log is none.
func hasKnownBursts(link model.Link) bool { return link.Bursty() && link.Log() == nil }

// exactBursts returns the bursty links of net as a certificate states them, without
// witnesses, or nil if there are none. Links that follow the same law share a process.
func exactBursts(net *model.Network, steadiest bool) *certificate.Bursts {
	if !net.Bursty() {
		return nil
	}
	b := &certificate.Bursts{Steadiest: steadiest, Mean: certificate.Links{Long: map[[2]int]*big.Rat{}}}
	processes := processList{byLink: map[model.Link]int{}, byLaw: map[string]int{}, shared: map[*model.Fading]int{nil: 0}}
	for i := range net.Loops {
		means := make([]float64, net.Channels())
		for j := range means {
			link := net.Link(i, j)
			if !hasKnownBursts(link) {
				continue
			}
			var given bool
			means[j], given = link.Burst()
			if !given {
				processes.add(link, i, j)
			} else if exact := link.LongBurst(); exact != nil {
				b.Mean.Long[[2]int{i, j}] = exact
			}
		}
		b.Mean.Rounded, b.Favourites = append(b.Mean.Rounded, means), append(b.Favourites, Criterion{Steadiest: steadiest}.Favourite(net, i))
	}
	b.Processes = processes.list
	return b
}

// processList collects the distinct laws of the links that are given by hidden states.
type processList struct {
	list   []certificate.Process
	byLink map[model.Link]int
	byLaw  map[string]int
	shared map[*model.Fading]int // numbered as they come
}

func (l *processList) add(link model.Link, i, j int) {
	k, seen := l.byLink[link]
	if !seen {
		k = l.find(link)
		l.byLink[link] = k
	}
	l.list[k].Links = append(l.list[k].Links, [2]int{i, j})
}

func (l *processList) find(link model.Link) int {
	if _, numbered := l.shared[link.Shared()]; !numbered {
		l.shared[link.Shared()] = len(l.shared)
	}
	transition, delivery := link.ExactProcess()
	p := certificate.Process{Delivery: storedRow(delivery), Shared: l.shared[link.Shared()]}
	for _, row := range transition {
		p.Transition = append(p.Transition, storedRow(row))
	}
	law := fmt.Sprint(p.Shared, transition, delivery)
	if _, seen := l.byLaw[law]; !seen {
		l.byLaw[law], l.list = len(l.list), append(l.list, p)
	}
	return l.byLaw[law]
}

func storedRow(row []*big.Rat) []*certificate.Rat {
	var stored []*certificate.Rat
	for _, x := range row {
		stored = append(stored, (*certificate.Rat)(x))
	}
	return stored
}

// witnessProcesses adds witnesses to the processes that a leader can get: its favourite, or under the blind policy any.
func witnessProcesses(ctx context.Context, net *model.Network, b *certificate.Bursts, blind bool) error {
	for k := range b.Processes {
		p := &b.Processes[k]
		if !blind && !slices.ContainsFunc(p.Links, func(at [2]int) bool { return b.Favourites[at[0]] == at[1] }) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		link := net.Link(p.Links[0][0], p.Links[0][1])
		transition, delivery := link.ExactProcess()
		below, above := persistence.Vectors(transition, delivery, link.Persistence())
		p.Below, p.Above = storedRow(below), storedRow(above)
		if p.Shared == 0 && !p.Clusters() {
			law := link.Process()
			p.Spaced = storedRow(model.Decimals(persistence.Spaced(law.Transition, law.Loss, certificate.Gaps)...))
		}
	}
	return nil
}

// burstsDifference names the first thing in which stored is not about the bursts of net, if there is one.
func burstsDifference(stored *certificate.Bursts, net *model.Network) string {
	actual := exactBursts(net, stored != nil && stored.Steadiest)
	switch {
	case stored == nil && actual == nil:
		return ""
	case stored == nil:
		return "it takes the losses as independent, and the case's are bursty"
	case actual == nil:
		return "it is about bursty links, and the case's losses are independent"
	}
	storedAt, actualAt := stored.ProcessAt(), actual.ProcessAt()
	for i, loop := range net.Loops {
		for j := range net.Channels() {
			at := [2]int{i, j}
			if !sameEntry(stored.Mean, actual.Mean, i, j) || !sameLaw(storedAt[at], actualAt[at]) {
				return fmt.Sprintf("loop %q has other bursts on channel %s", loop.Name, net.ChannelName(j))
			}
		}
		if stored.Favourites[i] != actual.Favourites[i] {
			return fmt.Sprintf("loop %q bids most for another channel", loop.Name)
		}
	}
	return ""
}

func sameLaw(p, q *certificate.Process) bool {
	if p == nil || q == nil {
		return p == q
	}
	return p.Shared == q.Shared && certificate.EqualRows(p.Delivery, q.Delivery) && slices.EqualFunc(p.Transition, q.Transition, certificate.EqualRows)
}
