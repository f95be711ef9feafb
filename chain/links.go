package chain

import (
	"slices"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// linkTable holds the links of a network in the form that a step reads them.
type linkTable struct {
	rows [][]link
	// hidden is nil unless the policy may use a bursty link.
	hidden *hiddenSpace
}

// link has the long-run chances that a packet arrives, and that it is lost.
// They are its chances in every slot only if byState is nil.
type link struct {
	q, loss float64
	byState *stateChances
	// extraLoss is what loss exceeds that of the loop's best link by.
	extraLoss float64
}

// stateChances has the chances of a packet in each state of a hiddenSpace.
type stateChances struct{ q, loss []float64 }

// newLinkTable follows the hidden state of every bursty link that the policy may use. It fails if those are too many.
func newLinkTable(net *model.Network, policy access.Policy, budget Budget) (*linkTable, error) {
	t := &linkTable{rows: make([][]link, len(net.Loops))}
	bursty := usableBurstyLinks(net, policy)
	if len(bursty) > 0 {
		var err error
		t.hidden, err = newHiddenSpace(net, bursty, budget)
		if err != nil {
			return nil, err
		}
	}
	for i := range t.rows {
		t.rows[i] = make([]link, net.Channels())
		for j := range t.rows[i] {
			t.rows[i][j] = meanChances(net.Link(i, j))
		}
		least := t.rows[i][net.BestChannel(i)].loss
		for j := range t.rows[i] {
			t.rows[i][j].extraLoss = t.rows[i][j].loss - least
		}
	}
	for _, at := range bursty {
		t.rows[at.loop][at.channel].byState = t.hidden.chancesOf(at, net.Link(at.loop, at.channel).Process())
	}
	return t, nil
}

func meanChances(l model.Link) link {
	if l.Bursty() {
		return link{q: l.Quality(), loss: max(1-l.Quality(), epsilon)} // rounding must not make it look perfect
	}
	return link{q: l.Quality(), loss: l.Persistence()}
}

// linkPlace names the link of a loop on a channel.
type linkPlace struct{ loop, channel int }

func usableBurstyLinks(net *model.Network, policy access.Policy) (places []linkPlace) {
	if !net.Bursty() {
		return nil
	}
	usable := access.UsableChannels(policy)
	for i := range net.Loops {
		for j := range net.Channels() {
			if net.Link(i, j).Bursty() && (usable == nil || slices.Contains(usable[i], j)) {
				places = append(places, linkPlace{i, j})
			}
		}
	}
	return places
}

func (t *linkTable) channels() int { return len(t.rows[0]) }

// width is the number of hidden states that go with each combination of ages.
func (t *linkTable) width() int {
	if t.hidden == nil {
		return 1
	}
	return t.hidden.size()
}

// bestQuality returns the greatest long-run share of deliveries among loop i's links.
func bestQuality(net *model.Network, i int) float64 { return net.Link(i, net.BestChannel(i)).Quality() }
