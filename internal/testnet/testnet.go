// Package testnet makes the plants and networks that tests share.
package testnet

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/model"
)

// Matrix builds a matrix from its rows.
func Matrix(rows ...[]float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		m.SetRow(i, row)
	}
	return m
}

// Scaled returns v times the n×n identity.
func Scaled(n int, v float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, v)
	}
	return m
}

// Design is model.NewPlant for a system that must be acceptable.
func Design(t testing.TB, name string, s model.System) *model.Plant {
	t.Helper()
	p, err := model.NewPlant(context.Background(), name, s)
	if err != nil {
		t.Fatalf("plant %s: %v", name, err)
	}
	return p
}

// Robot is the paper's balancing robot.
func Robot(t testing.TB) *model.Plant {
	return Design(t, "robot", model.System{
		A: mat.NewDense(4, 4, []float64{1, 0.009, 0.019, 0.001, 0, 1.011, 0, 0.02, 0, 0.879, 0.928, 0.073, 0, 1.101, 0.037, 0.968}),
		B: mat.NewDense(4, 1, []float64{0.001, -0.001, 0.093, -0.062}),
		C: mat.NewDense(2, 4, []float64{1, 0, 0, 0, 0, 1, 0, 0}),
		W: Scaled(4, 0.1), V: Scaled(2, 0.01), Q: Scaled(4, 1), R: Scaled(1, 0.1),
	})
}

// Unit is the plant with the given A, whose other matrices are all the identity.
func Unit(t testing.TB, a *mat.Dense) *model.Plant {
	n, _ := a.Dims()
	i := Scaled(n, 1)
	return Design(t, fmt.Sprint(a.RawMatrix().Data), model.System{A: a, B: i, C: i, W: i, V: i, Q: i, R: i})
}

// Scalar is Unit for one state.
func Scalar(t testing.TB, a float64) *model.Plant { return Unit(t, Scaled(1, a)) }

// Network has a loop for each row of links. The last plant serves all the remaining loops.
func Network(links [][]float64, plants ...*model.Plant) *model.Network {
	net := &model.Network{Name: "test", Links: links}
	for i := range links {
		net.Loops = append(net.Loops, model.Loop{Name: fmt.Sprint("loop", i+1), Plant: plants[min(i, len(plants)-1)]})
	}
	return net
}

// WithBurst gives the link of loop i on channel j a mean burst.
func WithBurst(t testing.TB, net *model.Network, i, j int, burst float64) {
	t.Helper()
	link, err := net.Link(i, j).WithBurst(burst)
	if err != nil {
		t.Fatal(err)
	}
	net.SetLink(i, j, link)
}

// Fading builds a fading from the rows of its transition matrix.
func Fading(t testing.TB, rows ...[]float64) *model.Fading {
	t.Helper()
	var transition [][]*big.Rat
	for _, row := range rows {
		transition = append(transition, model.Decimals(row...))
	}
	f, err := model.NewFading("test", transition)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Hidden is a link with a copy of f of its own.
func Hidden(t testing.TB, f *model.Fading, delivery ...float64) model.Link {
	t.Helper()
	link, err := model.HiddenLink(f, model.Decimals(delivery...))
	if err != nil {
		t.Fatal(err)
	}
	return link
}

// Shared is a link on f itself.
func Shared(t testing.TB, f *model.Fading, delivery ...float64) model.Link {
	t.Helper()
	link, err := model.SharedLink(f, model.Decimals(delivery...))
	if err != nil {
		t.Fatal(err)
	}
	return link
}

// Random draws a network of unstable scalar, spiral and Jordan plants, in which
// every loop's growth lies between least and most.
func Random(t testing.TB, rng *rand.Rand, loops, channels int, least, most float64) *model.Network {
	links := make([][]float64, loops)
	plants := make([]*model.Plant, loops)
	for i := range links {
		growth := least + (most-least)*rng.Float64()
		rho := math.Sqrt(max(1, growth)) * (1.1 + 0.5*rng.Float64())
		sin, cos := math.Sincos(0.2 + 2.5*rng.Float64())
		switch rng.IntN(4) {
		case 0:
			plants[i] = Unit(t, mat.NewDense(2, 2, []float64{rho * cos, -2 * rho * sin, rho * sin / 2, rho * cos}))
		case 1:
			plants[i] = Unit(t, mat.NewDense(2, 2, []float64{rho, 0.5, 0, rho}))
		default:
			plants[i] = Scalar(t, rho)
		}
		best := 1 - growth/(rho*rho)
		links[i] = make([]float64, channels)
		for j := range links[i] {
			links[i][j] = best * (0.3 + 0.7*rng.Float64())
		}
		links[i][rng.IntN(channels)] = best
	}
	return Network(links, plants...)
}

// Outside returns a path in the public data that STABCHECK_OUTSIDE names, and
// skips the test where that is not set.
func Outside(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv("STABCHECK_OUTSIDE")
	if dir == "" {
		t.Skip("STABCHECK_OUTSIDE is not set")
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}
