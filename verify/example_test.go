package verify_test

import (
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/verify"
)

// The learners do better than blind and worse than coil, whose interval holds the chain's cost.
func ExampleSimulate() {
	ctx := context.Background()
	c, err := cases.Load(ctx, "fleet-8x6", cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	s, err := verify.Simulate(ctx, c.Network, verify.Trial{Policies: []string{"coil", "blind", "ucb1", "kl-ucb", "kl-ucb++"}, Steps: 2000, Runs: 16})
	if err != nil {
		log.Fatal(err)
	}
	coil, blind := s.Policies[0].Cost, s.Policies[1].Cost
	fmt.Println("coil holds 6028.481:", coil.Low < 6028.481 && 6028.481 < coil.High)
	for _, p := range s.Policies[2:] {
		fmt.Println(p.Name, "lies between:", coil.High < p.Cost.Low && p.Cost.High < blind.Low)
	}
	// Output:
	// coil holds 6028.481: true
	// ucb1 lies between: true
	// kl-ucb lies between: true
	// kl-ucb++ lies between: true
}
