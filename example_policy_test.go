package stabcheck_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/model"
)

// oldestFirst gives the one channel to the loop that has waited longest.
type oldestFirst struct{}

func (oldestFirst) Assign(slot *access.Slot, channel []int) {
	for i := range channel {
		channel[i] = access.Idle
	}
	channel[slices.Index(slot.Age, slices.Max(slot.Age))] = 0
}

func (oldestFirst) Observe([]int, []bool) {}

// A policy of your own gets its figures from the chain if it goes by the ages alone.
// No theorem covers it, so the verdict stays undecided.
func ExampleCheck_ownPolicy() {
	const text = `
plants:
  fast: {A: 1.3, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
  calm: {A: 0.5, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
loops: [{plant: fast}, {plant: calm}]
links: [0.8, 0.6]
`
	ctx := context.Background()
	c, err := cases.Parse(ctx, "pair.yaml", []byte(text), cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	kind, err := access.Define("oldest-first", access.AgesAlone, func(*model.Network, access.Settings) access.Policy { return oldestFirst{} })
	if err != nil {
		log.Fatal(err)
	}
	res, err := stabcheck.Check(ctx, c.Network, stabcheck.Options{Kind: kind})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("verdict:", res.Verdict)
	fmt.Printf("cost: %.2f, from the %s, %s\n", res.Cost.Estimate, res.Cost.Source, res.Cost.Evidence)
	fmt.Println("the simulator agrees:", res.CrossCheck.Agrees)
	// Output:
	// verdict: undecided
	// cost: 14.03, from the chain, converged
	// the simulator agrees: true
}
