package chain_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stabcheck/stabcheck/chain"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// A link that is perfect but for an outage of twelve slots, once in 10¹³, has a persistence of 0.
func TestARareOutageIsPricedByItsLength(t *testing.T) {
	const slots = 12
	const want = 241.42446021120585 // from SciPy's sparse LU, on the joint chain capped at age 50
	rows, delivery := make([][]*big.Rat, slots+1), make([]float64, slots+1)
	for s := range rows {
		for range rows {
			rows[s] = append(rows[s], new(big.Rat))
		}
		rows[s][(s+1)%len(rows)].SetInt64(1)
	}
	rows[0][0], rows[0][1], delivery[0] = big.NewRat(1e13-1, 1e13), big.NewRat(1, 1e13), 1
	fading, err := model.NewFading("outage", rows)
	if err != nil {
		t.Fatal(err)
	}
	net := testnet.Network([][]float64{{1}, {0.99}}, testnet.Scalar(t, 3), testnet.Scalar(t, 1.1))
	net.SetLink(0, 0, testnet.Hidden(t, fading, delivery...))
	for _, tolerance := range []float64{1e-2, 1e-6} {
		got := solve(t, net, chain.Settings{Tolerance: tolerance, CostOnly: true, LawsOnly: true}).Cost
		if !(math.Abs(got.Value-want) <= got.Error && got.Error <= tolerance*want) {
			t.Errorf("at a tolerance of %v, the cost is %+v, want %v", tolerance, got, want)
		}
	}
}
