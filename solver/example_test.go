package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"

	"github.com/stabcheck/stabcheck/solver"
)

// A link fails once in 10²⁰ slots, and recovers in two. The rare state keeps all its digits.
func Example() {
	p := sparse.NewDOK(2, 2)
	p.Set(0, 0, 1)
	p.Set(0, 1, 1e-20)
	p.Set(1, 0, 0.5)
	p.Set(1, 1, 0.5)
	res, err := solver.Stationary(context.Background(), p.ToCSR(), solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6e\n", res.Pi)
	// Output: [1.000000e+00 2.000000e-20]
}
