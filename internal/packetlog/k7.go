package packetlog

import (
	"context"
	"encoding/json"
	"io"
	"slices"
)

// IsPacketTrace reports whether r starts as a K7 trace whose rows stand for one packet each.
// packets is the size of a window that the trace leaves unsaid, or 0.
func IsPacketTrace(ctx context.Context, r io.Reader, packets int64) bool {
	in, err := newInput(ctx, r)
	if err != nil {
		return false
	}
	var header struct {
		Count json.Number `json:"tx_count"`
	}
	if json.Unmarshal([]byte(in.head[0]), &header) != nil {
		return false
	}
	onePacket := packets == 1 || packets == 0 && Label(header.Count.String()) == "1"
	l := findLayout(in.head, Options{})
	size := slices.IndexFunc(l.names, func(name string) bool { return roleOf(name) == windowRole })
	isWindow := func(row []string) bool {
		if size == absent || row[size] == "" {
			return !onePacket
		}
		return Label(row[size]) != "1"
	}
	return len(l.sample) > 0 && !slices.ContainsFunc(l.sample, isWindow)
}
