package tune

import "container/heap"

// shares hands out the entries of a frame one by one, each to the loop that gains most from it on its steadiest link.
func shares(senders []*sender, length, channels int) []int {
	counts := make([]int, len(senders))
	claimOf := func(i int) claim {
		if counts[i] == length {
			return claim{i, score{instability: -1}}
		}
		now, then := senders[i].evenlySpaced(counts[i], length), senders[i].evenlySpaced(counts[i]+1, length)
		return claim{i, score{now.instability - then.instability, now.cost - then.cost}}
	}
	queue := make(claims, len(senders))
	for i := range queue {
		queue[i] = claimOf(i)
	}
	heap.Init(&queue)
	for range length * min(channels, len(senders)) {
		neediest := queue[0].loop
		counts[neediest]++
		queue[0] = claimOf(neediest)
		heap.Fix(&queue, 0)
	}
	return counts
}

func (s *sender) evenlySpaced(count, length int) score {
	channel := 0
	for j, link := range s.links {
		if link.loss(1) < s.links[channel].loss(1) {
			channel = j
		}
	}
	packets := make([]packet, count)
	for k := range packets {
		packets[k] = packet{k * length / count, channel}
	}
	return s.score(packets, length)
}

// claim is what a loop would gain from one more entry.
type claim struct {
	loop int
	gain score
}

// claims is a heap with the greatest gain on top.
type claims []claim

func (c claims) Len() int           { return len(c) }
func (c claims) Less(a, b int) bool { return c[b].gain.beats(c[a].gain, 0) }
func (c claims) Swap(a, b int)      { c[a], c[b] = c[b], c[a] }
func (c *claims) Push(x any)        { *c = append(*c, x.(claim)) }

func (c *claims) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
