package verify

import (
	"fmt"
	"slices"

	"github.com/stabcheck/stabcheck/model"
)

// linkTable is a network's links, laid out for drawing packets. It is read-only.
type linkTable struct {
	// quality[i][j] is the share of its packets that a link delivers in the long
	// run. It is the chance of each packet only where the link is not bursty.
	quality [][]float64
	// bursty has the shape of quality, or is nil if no link is bursty.
	bursty  [][]burstyLink
	fadings []fading
}

// burstyLink is a link whose chance of delivery depends on the state of a fading. The zero value is a link that is not bursty.
type burstyLink struct {
	fading   int       // its place in the table
	delivery []float64 // by state
}

func newLinkTable(net *model.Network) *linkTable {
	t := &linkTable{quality: perLink[float64](net)}
	if net.Bursty() {
		t.bursty = perLink[burstyLink](net)
	}
	shared, tabulated := map[*model.Fading]int{}, map[string]*fadingPowers{}
	var delivery []float64 // links that are given by their bursts all have the same
	for i, row := range t.quality {
		for j := range row {
			link := net.Link(i, j)
			row[j] = link.Quality()
			if !link.Bursty() {
				continue
			}
			process := link.Process()
			k, known := shared[link.Shared()]
			if !known {
				k, t.fadings = len(t.fadings), append(t.fadings, fadingOf(process, tabulated))
			}
			if link.Shared() != nil {
				shared[link.Shared()] = k
			}
			if !slices.Equal(delivery, process.Delivery) {
				delivery = process.Delivery
			}
			t.bursty[i][j] = burstyLink{k, delivery}
		}
	}
	return t
}

// fadingOf returns the fading of a process. Processes with the same transitions share their powers.
func fadingOf(p model.Process, tabulated map[string]*fadingPowers) fading {
	if len(p.Transition) == 2 {
		return fading{up: p.Transition[0][1], down: p.Transition[1][0]}
	}
	key := fmt.Sprint(p.Transition)
	if tabulated[key] == nil {
		tabulated[key] = newFadingPowers(p)
	}
	return fading{powers: tabulated[key]}
}

// perLink returns a zero for each loop and channel.
func perLink[T float64 | burstyLink](net *model.Network) [][]T {
	table := make([][]T, len(net.Loops))
	for i := range table {
		table[i] = make([]T, net.Channels())
	}
	return table
}
