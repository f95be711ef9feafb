package stabcheck

import "github.com/stabcheck/stabcheck/bounds"

// OptimizeResult is the outcome of [Optimize].
type OptimizeResult struct {
	Schema int    `json:"schema"`
	Name   string `json:"name"`
	// Loops names the loops, in the order of Tuned.Priorities.
	Loops    []string `json:"loops"`
	Channels int      `json:"channels"`
	// Estimated reports that links were measured, and that every cost is for their estimates.
	Estimated bool `json:"estimated"`
	// HasPriorities reports that the network gives some loop a priority already.
	HasPriorities bool `json:"has_priorities"`

	// Timers is the network under the paper's timers, with its own priorities and without its schedule.
	Timers Design `json:"timers"`
	// Given is the network under its own schedule, and CoilBurst under that policy. Each is nil unless it has a schedule, or bursts.
	Given     *Design `json:"given,omitempty"`
	CoilBurst *Design `json:"coil_burst,omitempty"`

	Best     BestPolicy    `json:"best"`
	Tuned    TunedTimers   `json:"tuned"`
	Schedule FixedSchedule `json:"schedule"`
	Links    []MendedLink  `json:"links"` // best first
	// LinksUntried counts the lossy links for which the budget left no trial.
	LinksUntried int      `json:"links_untried"`
	Warnings     []string `json:"warnings"`
}

// Design is what [Check] says of one way to share the channels.
type Design struct {
	Verdict bounds.Verdict `json:"verdict"`
	// Outcome takes in the network's requirements, which the searches ignore.
	Outcome bounds.Outcome `json:"result"`
	Cost    Figure         `json:"cost"`
	// Saving is the timers' cost less this one. It is 0 where that is within the errors of the two, and NaN where either is missing.
	Saving Number `json:"saving"`
	// Warning, for the priorities and the schedule that were found, says how the case would be the worse for them.
	Warning string `json:"warning,omitempty"`
}

// BestPolicy is about the best of all policies that do not see the plants.
type BestPolicy struct {
	// Cost.Lower is proved at any size, for known links. Cost.Estimate is NaN for a large network, or on bursty links.
	Cost Figure `json:"cost"`
	// Bound is Cost.Lower, or where links were measured the same bound for their estimates.
	Bound Number `json:"bound"`
}

// TunedTimers is the timers with the best priorities found. Where none clearly save anything, they are the network's own.
type TunedTimers struct {
	Design
	Priorities []float64 `json:"priorities"`
}

// FixedSchedule is the best repeating frame found.
type FixedSchedule struct {
	Design
	// Frame has a row for each slot, with a loop's name or "idle" for each channel. It is empty if no stable one was found.
	Frame [][]string `json:"frame"`
	// ChannelsNeeded is the least number of packets in a slot with which a frame could be stable, in floating
	// point. It is NaN on bursty links, and where the timers are not stable.
	ChannelsNeeded Number `json:"channels_needed"`
}

// MendedLink says what the timers would gain if one link lost half as many packets.
type MendedLink struct {
	Loop    string `json:"loop"`
	Channel string `json:"channel"`
	Quality Number `json:"quality"` // as it is
	// Saving is the fall in the cost. It is 0 where that is within Noise, and NaN where the timers have no finite cost.
	Saving Number `json:"saving"`
	Noise  Number `json:"noise"`
	// Stabilises reports that this alone would make an unstable network stable, at the links' estimates.
	Stabilises bool `json:"stabilises"`
}
