package tune

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/stabcheck/stabcheck/internal/frame"
	"github.com/stabcheck/stabcheck/model"
)

const (
	// frameSteps is the default work of the search for frames, a few seconds.
	frameSteps = 4e8
	// movesPerEntry is the changes that are tried for each entry of a frame, if the budget allows.
	movesPerEntry = 1500
	// firstHandicap is the share of a loop's mean cost that a change may add at first. It falls to 0.
	firstHandicap = 0.1
)

// Frames returns a good frame of each of several lengths, shortest first, for a valid network.
// Some may be unstable. Effort multiplies the work.
func Frames(ctx context.Context, net *model.Network, seed uint64, effort float64, progress func(done float64)) ([]model.Frame, error) {
	lengths := frameLengths(len(net.Loops), net.Channels())
	steps := 0
	senders := newSenders(net, &steps)
	var frames []model.Frame
	for k, length := range lengths {
		progress(float64(k) / float64(len(lengths)))
		d := newDraft(senders, length, net.Channels())
		budget := (effort*frameSteps - float64(steps)) / float64(len(lengths)-k)
		d.anneal(ctx, rand.New(rand.NewPCG(seed, uint64(length))), budget, effort*movesPerEntry*float64(length*net.Channels()))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		frames = append(frames, d.frame)
	}
	return frames, nil
}

// frameLengths starts from the shortest frame in which every loop can send.
// Longer ones let some loops send more often than others.
func frameLengths(loops, channels int) []int {
	const longestSmall = 24
	round := (loops-1)/channels + 1
	lengths := []int{round, round + 1, round + 2, round * 3 / 2, 2 * round, 3 * round, 4 * round}
	for length := round; length <= longestSmall; length += 1 + length/8 {
		lengths = append(lengths, length)
	}
	// Every loop sends equally often in a frame of this length.
	even := round
	for even*channels%loops != 0 {
		even++
	}
	if even <= max(longestSmall, 8*round) {
		lengths = append(lengths, even)
	}
	slices.Sort(lengths)
	return slices.DeleteFunc(slices.Compact(lengths), func(length int) bool { return length > model.MaxFrameEntries/channels })
}

// draft is a frame that is being improved.
type draft struct {
	frame   model.Frame
	senders []*sender
	packets [][]packet // by loop, in the order of their slots
	scores  []score
	spare   [2][]packet // scratch
}

// newDraft gives each loop its share of the entries, evenly spaced, on the best channels that are free.
func newDraft(senders []*sender, length, channels int) *draft {
	d := &draft{senders: senders, packets: make([][]packet, len(senders)), scores: make([]score, len(senders))}
	for range length {
		d.frame = append(d.frame, slices.Repeat([]int{model.NoLoop}, channels))
	}
	type turn struct {
		loop int
		time float64
	}
	var turns []turn
	for i, count := range shares(senders, length, channels) {
		phase := (float64(i) + 0.5) / float64(len(senders))
		for k := range count {
			turns = append(turns, turn{i, (float64(k) + phase) / float64(count)})
		}
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.time, b.time) })
	for k, t := range turns {
		d.place(t.loop, k*length/len(turns))
	}
	for i, s := range senders {
		slices.SortFunc(d.packets[i], func(a, b packet) int { return cmp.Compare(a.slot, b.slot) })
		d.scores[i] = s.score(d.packets[i], length)
	}
	return d
}

// place gives a loop its best free channel, in the first slot from the wanted one that has any.
func (d *draft) place(loop, wanted int) {
	links := d.senders[loop].links
	for later := range d.frame {
		slot := (wanted + later) % len(d.frame)
		channel, least := -1, 1.0
		for j, holder := range d.frame[slot] {
			if holder == model.NoLoop && links[j].meanLoss < least {
				channel, least = j, links[j].meanLoss
			}
		}
		if channel >= 0 && !slices.Contains(d.frame[slot], loop) {
			d.frame[slot][channel] = loop
			d.packets[loop] = append(d.packets[loop], packet{slot, channel})
			return
		}
	}
}

func (d *draft) total() (sum score) {
	for _, s := range d.scores {
		sum = sum.plus(s)
	}
	return sum
}

// anneal tries random changes, and keeps those that are not much worse, until the steps or the moves
// are spent. It returns to the first frame if that was better.
func (d *draft) anneal(ctx context.Context, rng *rand.Rand, steps, moves float64) {
	const (
		swapShare, sameSlotShare = 0.8, 0.3
		nearby                   = 3 // slots
	)
	first, firstScore := d.frame.Clone(), d.total()
	counter, length, channels := d.senders[0].steps, len(d.frame), len(d.frame[0])
	start, unit := *counter, 0.0
	for move := 0; ; move++ {
		done := max(float64(move)/moves, float64(*counter-start)/max(steps, 1))
		if done >= 1 || ctx.Err() != nil {
			break
		}
		if move%len(d.senders) == 0 {
			unit = d.total().cost / float64(len(d.senders))
		}
		handicap := firstHandicap * unit * math.Pow(max(0, 1-1.1*done), 3) * rng.Float64()
		a, b := packet{rng.IntN(length), rng.IntN(channels)}, packet{channel: rng.IntN(channels)}
		switch kind := rng.Float64(); {
		case kind < sameSlotShare && channels > 1:
			b.slot = a.slot
			d.try(a, b, d.frame[b.slot][b.channel], handicap)
		case kind < swapShare:
			b.slot = (a.slot + 1 + rng.IntN(1+rng.IntN(2)*length+nearby)) % length
			d.try(a, b, d.frame[b.slot][b.channel], handicap)
		default:
			d.try(a, nowhere, rng.IntN(len(d.senders)), handicap)
		}
	}
	if firstScore.beats(d.total(), 0) {
		d.frame = first
	}
	d.dropUseless()
}

// nowhere stands for no entry of the frame.
var nowhere = packet{-1, -1}

// try gives entry a to a newcomer, who in return gives entry b to the holder of a. It keeps the change if that is good enough.
func (d *draft) try(a, b packet, newcomer int, handicap float64) {
	holder := d.frame[a.slot][a.channel]
	if holder == newcomer {
		return
	}
	changes := [2]struct {
		loop         int
		loses, gains packet
	}{{holder, a, b}, {newcomer, b, a}}
	var before, after score
	var scores [2]score
	for k, c := range changes {
		if c.loop == model.NoLoop {
			continue
		}
		var possible bool
		d.spare[k], possible = exchanged(d.spare[k][:0], d.packets[c.loop], c.loses, c.gains)
		if !possible {
			return
		}
		scores[k] = d.senders[c.loop].score(d.spare[k], len(d.frame))
		before, after = before.plus(d.scores[c.loop]), after.plus(scores[k])
	}
	if !after.beats(before, handicap) {
		return
	}
	for k, c := range changes {
		if c.gains != nowhere {
			d.frame[c.gains.slot][c.gains.channel] = c.loop
		}
		if c.loop != model.NoLoop {
			d.packets[c.loop], d.spare[k], d.scores[c.loop] = d.spare[k], d.packets[c.loop], scores[k]
		}
	}
}

// exchanged appends a loop's packets to out, with one less and one more. That is impossible if two would share a slot.
func exchanged(out, packets []packet, loses, gains packet) (_ []packet, possible bool) {
	for _, p := range packets {
		if p != loses {
			out = append(out, p)
		}
	}
	if gains == nowhere {
		return out, true
	}
	at, taken := slices.BinarySearchFunc(out, gains.slot, func(p packet, slot int) int { return cmp.Compare(p.slot, slot) })
	return slices.Insert(out, at, gains), !taken
}

// dropUseless leaves idle the entries whose loop has no link there.
func (d *draft) dropUseless() {
	for _, row := range d.frame {
		for j, i := range row {
			if i != model.NoLoop && d.senders[i].links[j].meanLoss == 1 {
				row[j] = model.NoLoop
			}
		}
	}
}

// SeemsStable reports whether every loop's growth under a valid frame is below 1, in floating point.
func SeemsStable(net *model.Network, f model.Frame) bool {
	for i, loop := range frame.Loops(net, f) {
		if !(loop.LogPersistence()+2*math.Log(net.Loops[i].Plant.Rho) < 0) {
			return false
		}
	}
	return true
}

// ChannelsNeeded sums the shares of the slots in which the loops must send, each on its best link, to be stable under a frame.
func ChannelsNeeded(net *model.Network, links model.IndependentLinks) (channels float64) {
	for i, loop := range net.Loops {
		if loop.Plant.Rho > 1 {
			channels -= 2 * math.Log(loop.Plant.Rho) / math.Log(links.LeastLoss(i))
		}
	}
	return channels
}
