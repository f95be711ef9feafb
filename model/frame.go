package model

import (
	"fmt"
	"slices"
)

// Frame is a fixed schedule that repeats for ever. Frame[k][j] is the loop that has channel j in slot k, or NoLoop.
type Frame [][]int

// NoLoop marks a channel that is idle in a slot of a [Frame].
const NoLoop = -1

// MaxFrameEntries is the most slots × channels of a frame.
const MaxFrameEntries = 20_000_000

// Clone returns a copy that shares nothing with f.
func (f Frame) Clone() Frame {
	clone := slices.Clone(f)
	for k, row := range clone {
		clone[k] = slices.Clone(row)
	}
	return clone
}

// Validate returns a [*FieldError] unless f is a frame for the loops and channels of a network whose links are valid.
func (f Frame) Validate(net *Network) error {
	channels := net.Channels()
	if len(f) == 0 || len(f) > MaxFrameEntries/channels {
		return &FieldError{"schedule", fmt.Sprintf("has %d slots; on %d channels, give 1 to %d", len(f), channels, MaxFrameEntries/channels)}
	}
	lastSlot := slices.Repeat([]int{-1}, len(net.Loops))
	for k, row := range f {
		if len(row) != channels {
			return &FieldError{"schedule", fmt.Sprintf("row %d has %d entries for %d channels; give each channel a loop, or idle", k+1, len(row), channels)}
		}
		for _, i := range row {
			switch {
			case i == NoLoop:
				continue
			case i < 0 || i >= len(net.Loops):
				return &FieldError{"schedule", fmt.Sprintf("row %d has the loop %d; loops run from 0 to %d", k+1, i, len(net.Loops)-1)}
			case lastSlot[i] == k:
				return &FieldError{"schedule", fmt.Sprintf("row %d puts loop %s on two channels; a loop sends one packet in a slot", k+1, net.Loops[i].Name)}
			}
			lastSlot[i] = k
		}
	}
	return nil
}
