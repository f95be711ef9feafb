package access_test

import (
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
)

// Of two equal robots on one channel, the one that has waited far longer gets it.
func ExampleNewTimers() {
	c, err := cases.Load(context.Background(), "two-robots", cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	channel := make([]int, 2)
	access.NewTimers(c.Network).Assign(&access.Slot{Age: []int{5, 0}}, channel)
	fmt.Println("left sends on channel", channel[0])
	fmt.Println("right is idle:", channel[1] == access.Idle)
	// Output:
	// left sends on channel 0
	// right is idle: true
}
