package chain_test

import (
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
)

// Two robots share one channel under the timers.
func Example() {
	ctx := context.Background()
	c, err := cases.Load(ctx, "two-robots", cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	sol, err := chain.Solve(ctx, c.Network, access.NewTimers(c.Network), chain.Settings{LawsOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %.1f, converged %v\n", sol.Cost.Value, sol.Converged)
	fmt.Printf("the first robot was served in the last slot %.1f%% of the time\n", 100*sol.Loops[0].Age[0])
	// Output:
	// cost 4542.1, converged true
	// the first robot was served in the last slot 21.0% of the time
}
