package chain_test

import (
	"fmt"
	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
)

func TestZNasty(t *testing.T) {
	n, _ := strconv.Atoi(os.Getenv("N"))
	tot, bad, unc := 0, 0, 0
	for _, seed := range []int{74, 194, 212}[:min(n, 3)] {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		lu := func(a, b float64) float64 { return math.Pow(10, a+(b-a)*rng.Float64()) }
		a := 1 + lu(-1, 1)
		if seed%7 == 0 {
			a = lu(1, 3)
		}
		modes := []mode{{a, lu(-4, 4), lu(-6, 2)}, {a * (1 - lu(-6, -1)), lu(-4, 4), lu(-2, 4)}, {0.7, lu(-2, 8), 1}}
		loss := (1 - lu(-5, -0.2)) / (a * a)
		l2 := loss
		if seed%2 == 0 {
			l2 = loss * (1 - lu(-4, -0.1))
		}
		var net *model.Network
		var want [2][2]float64
		s := chain.Settings{LawsOnly: true, CostOnly: seed%5 > 0, Tolerance: []float64{1e-3, 1e-6, 1e-6}[rng.IntN(3)], Budget: chain.Budget{States: 600000}}
		if seed%4 == 1 { // defective, own channels, against the closed form
			p := testnet.Unit(t, testnet.Matrix([]float64{a, lu(-5, 0)}, []float64{0, a * (1 - float64(rng.IntN(2))*lu(-6, -2))}))
			net = testnet.Network([][]float64{{1 - loss, 0}, {0, 0.9}}, p, testnet.Scalar(t, 1.2))
			for i, m := range solve(t, net, s).Loops {
				want[i] = [2]float64{m.Cost.Value, m.Trace.Value}
			}
			s.Solver = "gauss-seidel"
		} else {
			net = testnet.Network(oneChannel(1-loss, 1-l2), plantOf(t, modes...))
			if 1-l2 > (1-loss)*1.1 {
				continue
			}
			c, p := meansInTurn(modes, net.Loss(0, 0), net.Loss(1, 0))
			want = [2][2]float64{{c, p}, {c, p}}
		}
		bel := net
		if seed%4 != 1 {
			bel = testnet.Network(oneChannel(.9, .9), net.Loops[0].Plant)
		}
		sol, err := chain.Solve(t.Context(), net, access.NewTimers(bel), s)
		if err != nil {
			fmt.Println(seed, a, loss*a*a, err)
			continue
		}
		if !sol.Converged {
			unc++
			fmt.Printf("%d unconv a %.3g g %.6f %.6f err %.1e st %d\n", seed, a, loss*a*a, l2*a*a, sol.Cost.Error/sol.Cost.Value, sol.States)
		}
		for i, m := range sol.Loops {
			for k, f := range []chain.Figure{m.Cost, m.Trace} {
				tot++
				if d := math.Abs(f.Value - want[i][k]); !(d <= f.Error) {
					bad++
					fmt.Printf("%d MISS a %.3g g %.6f %.6f loop %d q %d rel %.1e x%.2g st %d ex %v\n", seed, a, loss*a*a, l2*a*a, i, k, d/f.Value, d/f.Error, sol.States, sol.Extrapolated)
				}
			}
		}
	}
	fmt.Println(bad, tot, "unconv", unc)
}
