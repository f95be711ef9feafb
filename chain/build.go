package chain

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/huge"
	"github.com/stabcheck/stabcheck/internal/parallel"
)

const (
	// pieceMoves is the size of one core's task: long enough to be worth handing out, and short enough to stay in its cache.
	pieceMoves = 4096
	// batchPieces is the most tasks between two merges.
	batchPieces = 16
	// frontierShare is the inverse of the share of the waiting rows that a pruned chain
	// expands at once. Rows of one batch pass no flow to one another, so it must be small.
	frontierShare = 16
	// reportWork is the number of words of keys that are looked up between two reports of progress.
	reportWork = 1 << 13
)

// builder explores a chain breadth first, a batch of rows at a time. The cores find the moves of
// a batch side by side, and then one numbers the new states in order. So no result depends on the cores.
type builder struct {
	rules
	policy   access.Policy
	pool     parallel.Pool
	progress func()

	steppers []*stepper // one for each core
	pieces   []*piece
}

// rules is all that a state's moves depend on beside the state. Nothing in it changes while a batch is expanded.
type rules struct {
	chain     *ageChain
	links     *linkTable
	prune     *pruner // nil keeps every move
	budget    Budget
	footprint footprint
}

func newBuilder(links *linkTable, policy access.Policy, caps []int, s Settings) *builder {
	c := &ageChain{states: newStateSet(len(caps)), caps: caps, hidden: links.hidden, width: links.width()}
	c.censored = s.censors() && c.hidden == nil // a diagonal's hidden state has many predecessors
	return &builder{
		rules:  rules{chain: c, links: links, budget: s.Budget, footprint: newFootprint(len(caps), float64(c.width))},
		policy: policy, pool: parallel.Pool{Jobs: s.Jobs},
	}
}

// reserveBox prepares for every state under the caps, if that many fit the budget.
func (b *builder) reserveBox() {
	caps := b.chain.caps
	volume, inner := 1.0, 1.0
	for _, c := range caps {
		volume, inner = volume*float64(c+1), inner*float64(max(c-1, 0))
	}
	moves := volume * math.Exp2(float64(min(len(caps), b.links.channels())))
	if b.budget.use(b.footprint, volume, moves) > 1 {
		return
	}
	b.chain.states.box(caps)
	if !b.chain.censored {
		inner = 0
	}
	b.reserve(int(volume-inner), int(volume), int(moves-inner))
}

func (b *builder) reserve(rows, states, moves int) {
	c := b.chain
	c.states.keys = huge.Make[uint64](0, rows*c.states.words)
	c.runs, c.reach = huge.Make[int32](0, rows+1), huge.Make[float64](0, states)
	c.first, c.to, c.p = huge.Make[int](0, rows+1), huge.Make[int32](0, moves), huge.Make[float64](0, moves*c.width)
}

func (b *builder) build(ctx context.Context) (*ageChain, error) {
	c := b.chain
	start := make([]uint64, c.states.words)
	_, place := c.states.find(start, 0)
	c.states.add(start, place)
	c.first, c.runs = append(c.first, 0), append(c.runs, 0)
	b.steppers = []*stepper{newStepper(&b.rules, b.policy)}

	for done, nextReport := 0, 0; done < c.rowCount(); {
		work := len(c.p) * c.states.words
		if work >= nextReport && b.progress != nil {
			nextReport = work + reportWork
			b.progress()
		}
		batch := b.nextBatch(done)
		done = batch[len(batch)-1].end
		if err := b.expand(ctx, batch); err != nil {
			return nil, err
		}
		b.merge(batch)
		states, moves := c.size()
		if err := b.budget.check(b.footprint, states, moves); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// nextBatch shares out the next rows, from the given one on, among pieces of about equal work.
func (b *builder) nextBatch(from int) []*piece {
	rows := b.chain.rowCount() - from
	if b.prune != nil {
		rows = max(1, rows/frontierShare)
	}
	done, end, count := from, from+rows, 0
	for ; from < end && count < batchPieces; count++ {
		if count == len(b.pieces) {
			room := 2 * pieceMoves
			if count == 0 {
				room = 0 // a small chain never fills one piece
			}
			b.pieces = append(b.pieces, newPiece(room, b.chain))
		}
		next := b.pieceEnd(done, from, end)
		b.pieces[count].reset(from, next)
		from = next
	}
	return b.pieces[:count]
}

// pieceEnd returns the row, up to end, at which a piece that begins at from has about pieceMoves, judging by the rows that are done.
func (b *builder) pieceEnd(done, from, end int) int {
	c := b.chain
	if b.prune != nil || !c.censored {
		return min(end, from+max(1, pieceMoves*done/(len(c.p)+1)))
	}
	// Nothing cuts a diagonal short of the caps, so rows differ widely in length, and that is known beforehand.
	ages := b.steppers[0].slot.Age
	for states := max(1, pieceMoves*len(c.reach)/(len(c.p)+1)); states > 0 && from < end; from++ {
		c.ages(from, ages)
		states -= 1 + max(0, c.room(ages))
	}
	return from
}

// expand fills in the pieces of a batch.
func (b *builder) expand(ctx context.Context, batch []*piece) error {
	b.addSteppers(min(len(batch), b.pool.Workers()))
	if len(batch) == 1 || len(b.steppers) == 1 {
		for _, piece := range batch {
			piece.err = b.steppers[0].fill(ctx, piece)
		}
	} else {
		var hired atomic.Int32
		newWorker := func() parallel.Task[struct{}] {
			s := b.steppers[hired.Add(1)-1]
			return func(ctx context.Context, k int) (struct{}, error) {
				batch[k].err = s.fill(ctx, batch[k])
				return struct{}{}, nil // which error comes first must not depend on timing
			}
		}
		if err := parallel.Ordered(ctx, parallel.Pool{Jobs: len(b.steppers)}, "", len(batch), newWorker, func(struct{}) {}); err != nil {
			return err
		}
	}
	for _, piece := range batch {
		if piece.err != nil {
			return piece.err
		}
	}
	return ctx.Err()
}

// addSteppers brings the steppers up to a number, if the policy can be copied.
func (b *builder) addSteppers(wanted int) {
	for len(b.steppers) < wanted {
		twin := access.Copy(b.policy)
		if twin == nil {
			return
		}
		b.steppers = append(b.steppers, newStepper(&b.rules, twin))
	}
}

// merge adds the rows of a batch to the chain. A second core copies their probabilities while this one numbers their targets.
func (b *builder) merge(batch []*piece) {
	c, states := b.chain, len(b.chain.reach)
	copyProbabilities := func() {
		for _, in := range batch {
			c.p, c.reach = append(c.p, in.p...), append(c.reach, in.reach...)
		}
	}
	var copying sync.WaitGroup
	if len(batch) > 1 && b.pool.Workers() > 1 {
		copying.Go(copyProbabilities)
	} else {
		copyProbabilities()
	}
	for _, in := range batch {
		b.addTargets(in, states)
		states += len(in.reach)
		if b.prune != nil {
			b.prune.merge(in, batch[len(batch)-1].end)
		}
	}
	copying.Wait()
}

// addTargets numbers the states that a piece has discovered, and adds its rows after this many states.
func (b *builder) addTargets(in *piece, states int) {
	c, words, k := b.chain, b.chain.states.words, 0
	for r, end := range in.moveEnds {
		for ; k < end; k++ {
			if in.to[k] < 0 {
				in.to[k] = b.number(in.start+r, in.keys[k*words:][:words], in.codes[k])
			}
		}
		c.first, c.runs = append(c.first, len(c.to)+end), append(c.runs, int32(states+in.reachEnds[r]))
	}
	c.to = append(c.to, in.to...)
}

// number returns the row of a state that was unknown when its batch began. If it still is, parent has discovered it.
func (b *builder) number(parent int, key []uint64, code uint64) int32 {
	row, place := b.chain.states.find(key, code)
	if row >= 0 {
		return int32(row)
	}
	if b.prune != nil {
		b.prune.discover(parent)
	}
	return int32(b.chain.states.add(key, place))
}
