package model_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// A plant that doubles in each slot needs three packets in four. Its error
// variance starts at 0.809, and each lost packet takes it from P to 4P + 1.
func ExampleNewPlant() {
	one := mat.NewDense(1, 1, []float64{1})
	system := model.System{A: mat.NewDense(1, 1, []float64{2}), B: one, C: one, W: one, V: one, Q: one, R: one}
	plant, err := model.NewPlant(context.Background(), "doubler", system)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("critical link:", plant.CriticalLink())
	for age := range 3 {
		fmt.Printf("tr P(%d) = %.3f\n", age, math.Exp(plant.Ages.LogTrace(age)))
	}
	// Output:
	// critical link: 0.75
	// tr P(0) = 0.809
	// tr P(1) = 4.236
	// tr P(2) = 17.944
}

// Two links of one quality can differ widely in how long their losses last.
func ExampleLink_WithBurst() {
	steady := model.KnownLink(0.9)
	bursty, err := steady.WithBurst(5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", steady.Persistence(), bursty.Persistence())
	// Output: 0.1 0.8
}
