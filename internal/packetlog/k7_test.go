package packetlog

import (
	"strings"
	"testing"
)

func TestIsPacketTrace(t *testing.T) {
	const columns, row = "\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n", "2018-01-11 16:32:22,1,0,11,-80,1.0,"
	for _, c := range []struct {
		text    string
		packets int64
		want    bool
	}{
		{"{}" + columns + row + "1\n" + row + "1.0\n", 0, true},
		{"{}" + columns + row + "1\n" + row + "100\n", 0, false},
		{"{}" + columns + row + "\n", 0, false},
		{"{}" + columns + row + "\n", 1, true},
		{`{"tx_count": 1}` + columns + row + "\n", 0, true},
		{"{}" + columns, 1, false},
		{columns + row + "1\n", 0, false},
	} {
		if IsPacketTrace(t.Context(), strings.NewReader(c.text), c.packets) != c.want {
			t.Errorf("with windows of %d, want %v of:\n%s", c.packets, c.want, c.text)
		}
	}
}
