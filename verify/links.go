package verify

import "github.com/stabcheck/stabcheck/model"

// linkTable is a network's links, laid out for drawing packets. It is read-only.
type linkTable struct {
	// quality[i][j] is the share of its packets that a link delivers in the long run.
	quality [][]float64
}

func newLinkTable(net *model.Network) (*linkTable, error) {
	links, err := net.Independent()
	if err != nil {
		return nil, err
	}
	t := &linkTable{quality: perLink(net)}
	for i, row := range t.quality {
		for j := range row {
			row[j] = links.Delivery(i, j)
		}
	}
	return t, nil
}

// perLink returns a zero for each loop and channel.
func perLink(net *model.Network) [][]float64 {
	table := make([][]float64, len(net.Loops))
	for i := range table {
		table[i] = make([]float64, net.Channels())
	}
	return table
}
