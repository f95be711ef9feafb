package stabcheck_test

import (
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck"
	"github.com/stabcheck/stabcheck/cases"
)

func ExampleCheck() {
	ctx := context.Background()
	c, err := cases.Load(ctx, "two-robots", cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	res, err := stabcheck.Check(ctx, c.Network, stabcheck.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, at a cost of %.2f\n", res.Verdict, res.Cost.Estimate)
	// Output: stable, at a cost of 4542.10
}

func ExampleThreshold() {
	ctx := context.Background()
	c, err := cases.Load(ctx, "two-robots", cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	res, err := stabcheck.Threshold(ctx, c.Network, stabcheck.ThresholdOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.10f\n", res.Loops[0].CriticalLink)
	// Output: 0.2491245610
}
