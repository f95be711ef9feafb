package chain_test

import (
	"testing"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/chain"
)

// BenchmarkSolve is for profiling. The comparison with peers is internal/bench.
func BenchmarkSolve(b *testing.B) {
	for name, s := range map[string]chain.Settings{"three-mixed": {Cap: 80}, "fleet-8x6": {}, "two-robots": {CostOnly: true}} {
		s.LawsOnly = true
		c, err := cases.Load(b.Context(), name, cases.Options{})
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := chain.Solve(b.Context(), c.Network, access.NewTimers(c.Network), s); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
