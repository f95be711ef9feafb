// Package export writes a chain of ages in the formats of other tools, with the
// stage cost as the reward of each state.
package export

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/james-bowman/sparse/blas"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/model"
)

// Chain is a solved chain with the cost of each state. State 0 is the start.
type Chain struct {
	net   *model.Network
	sol   *chain.Solution
	p     *blas.SparseMatrix
	costs []float64
	// hidden lists the links whose hidden states are part of the chain's.
	hidden []link
}

type link struct{ loop, channel int }

// followedLinks lists the links that have a hidden state in a chain. State 0 never has one, and any other has all.
func followedLinks(net *model.Network, c *chain.Chain) (links []link) {
	for i := range net.Loops {
		for j := range net.Channels() {
			if c.LinkState(c.States()-1, i, j) != chain.NoState {
				links = append(links, link{i, j})
			}
		}
	}
	return links
}

// New prices the states of a chain.
func New(net *model.Network, sol *chain.Solution) (*Chain, error) {
	c := &Chain{net, sol, sol.Chain.Matrix().RawMatrix(), make([]float64, sol.Chain.States()), followedLinks(net, sol.Chain)}
	ages := make([]int, len(net.Loops))
	for state := range c.costs {
		sol.Chain.Ages(state, ages)
		for i, age := range ages {
			if len(sol.Loops[i].Age) == 0 { // the chain does not count for a loop that is never served
				age = model.Forever
			}
			c.costs[state] += math.Exp(net.Loops[i].Plant.Ages.LogCost(age))
		}
		if math.IsInf(c.costs[state], 0) {
			return nil, errors.New("the cost of the oldest states is too large for a float64; export a shallower chain, with a smaller --cap")
		}
	}
	return c, nil
}

// MeanCost returns the long-run mean of the reward, which is what another tool should find.
func (c *Chain) MeanCost() (mean float64) {
	for state, cost := range c.costs {
		mean += c.sol.Pi[state] * cost
	}
	return mean
}

// File is one of the files of a format.
type File struct {
	Suffix string
	write  func(*writer)
}

// Formats lists the names that Files takes.
func Formats() []string { return []string{"mtx", "prism", "drn"} }

// Files returns the files of a format, or nil if there is no such format.
func Files(format string) []File {
	switch format {
	case "mtx":
		return []File{{".mtx", (*writer).matrixMarket}, {".states.csv", (*writer).stateTable}}
	case "prism":
		return []File{{".tra", (*writer).transitions}, {".sta", (*writer).valuations}, {".lab", (*writer).labels}, {".srew", (*writer).rewards}}
	case "drn":
		return []File{{".drn", (*writer).drn}}
	}
	return nil
}

// Write writes one file of c.
func (f File) Write(ctx context.Context, out io.Writer, c *Chain) error {
	w := &writer{Writer: bufio.NewWriter(out), Chain: c, ctx: ctx, ages: make([]int, len(c.net.Loops))}
	f.write(w)
	if err := ctx.Err(); err != nil {
		return err
	}
	return w.Flush()
}

// writer leaves errors to its bufio.Writer, which keeps the first.
type writer struct {
	*bufio.Writer
	*Chain
	ctx  context.Context
	ages []int
}

// states yields every state, until the context ends.
func (w *writer) states(yield func(int) bool) {
	for state := 0; state < len(w.costs) && w.ctx.Err() == nil && yield(state); state++ {
	}
}

func (w *writer) int(n int, then string) {
	w.Write(append(strconv.AppendInt(w.AvailableBuffer(), int64(n), 10), then...))
}

// float writes the shortest decimal that reads back as x.
func (w *writer) float(x float64, then string) {
	w.Write(append(strconv.AppendFloat(w.AvailableBuffer(), x, 'g', -1, 64), then...))
}

// valuesOf writes the ages of a state, and then its hidden states. Those count from 1, and are 0 until they are drawn.
func (w *writer) valuesOf(state int, then string) {
	w.sol.Chain.Ages(state, w.ages)
	for _, age := range w.ages[:len(w.ages)-1] {
		w.int(age, ",")
	}
	w.int(w.ages[len(w.ages)-1], "")
	for _, l := range w.hidden {
		w.WriteString(",")
		w.int(w.sol.Chain.LinkState(state, l.loop, l.channel)+1, "")
	}
	w.WriteString(then)
}

// triples writes "row column probability" for every move, counting from base.
func (w *writer) triples(base int) {
	for state := range w.states {
		for k := w.p.Indptr[state]; k < w.p.Indptr[state+1]; k++ {
			w.int(state+base, " ")
			w.int(w.p.Ind[k]+base, " ")
			w.float(w.p.Data[k], "\n")
		}
	}
}
