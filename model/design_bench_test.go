package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// BenchmarkDesign designs a dense plant whose every state is measured, and tabulates 100 ages.
func BenchmarkDesign(b *testing.B) {
	for _, n := range []int{4, 200} {
		rng := rand.New(rand.NewPCG(1, 1))
		random := func(rows, cols int, scale float64) *mat.Dense {
			m := mat.NewDense(rows, cols, nil)
			m.Apply(func(_, _ int, _ float64) float64 { return scale * rng.NormFloat64() }, m)
			return m
		}
		inputs, one := 1+n/10, testnet.Scaled(n, 1)
		s := model.System{A: random(n, n, 1/math.Sqrt(float64(n))), B: random(n, inputs, 1), C: one, W: one, V: one, Q: one, R: testnet.Scaled(inputs, 1)}
		b.Run(fmt.Sprint(n, " states"), func(b *testing.B) {
			for b.Loop() {
				p, err := model.NewPlant(b.Context(), "dense", s)
				if err != nil {
					b.Fatal(err)
				}
				p.Ages.LogCost(100)
			}
		})
	}
}
