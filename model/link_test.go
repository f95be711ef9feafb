package model_test

import (
	"math/big"
	"reflect"
	"testing"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// everyKind has a known, an exact, a measured and a missing link.
func everyKind(t *testing.T) *model.Network {
	net := testnet.Network([][]float64{{0.9, 1.0 / 3}, {0.75, 0}}, testnet.Scalar(t, 1.1))
	net.ExactLinks = model.Exact{{0, 1}: big.NewRat(1, 3)}
	net.Counts = [][]model.Count{{{}, {}}, {{Delivered: 3, Sent: 4}, {}}}
	net.ChannelNames = []string{"11", "26"}
	return net
}

func TestALinkHoldsAllThatTheTablesSay(t *testing.T) {
	net := everyKind(t)
	if q, long := net.Link(0, 0).ExactQuality(); long || q.Cmp(big.NewRat(9, 10)) != 0 {
		t.Errorf("0.9 is %v", q)
	}
	if q, long := net.Link(0, 1).ExactQuality(); !long || q.Cmp(big.NewRat(1, 3)) != 0 {
		t.Errorf("1/3 is %v", q)
	}
	if c, measured := net.Link(1, 0).Count(); !measured || c.Delivered != 3 {
		t.Errorf("3/4 is %v", c)
	}
	net.Links[0][1] = 0.5 // by hand, which leaves the exact entry out of date
	if q, long := net.Link(0, 1).ExactQuality(); long || q.Cmp(big.NewRat(1, 2)) != 0 {
		t.Errorf("0.5 is %v", q)
	}
}

func TestAChangeToACloneLeavesTheOriginal(t *testing.T) {
	net := everyKind(t)
	clone := net.Clone()
	if !reflect.DeepEqual(net, clone) {
		t.Fatalf("the clone is %+v", clone)
	}
	for i := range 2 {
		clone.Loops[i].Name = "changed"
		for j := range 2 {
			clone.SetLink(i, j, model.KnownLink(0.5))
		}
	}
	want := everyKind(t)
	if !reflect.DeepEqual(net.Links, want.Links) || !reflect.DeepEqual(net.Counts, want.Counts) || len(net.ExactLinks) != 1 || net.Loops[0].Name != "loop1" {
		t.Errorf("the original is now %+v", net)
	}
	if _, measured := clone.Link(1, 0).Count(); measured || len(clone.ExactLinks) != 0 || clone.Validate() != nil {
		t.Errorf("the clone keeps what was replaced: %+v", clone)
	}
}

func TestResizedRepeatsInOrder(t *testing.T) {
	net := everyKind(t)
	wide, err := net.Resized(3, 4)
	if err != nil {
		t.Fatal(err)
	}
	if wide.Loops[2].Name != "loop1#2" || wide.ChannelName(3) != "26#2" || wide.Link(2, 3) != net.Link(0, 1) || wide.Link(1, 2) != net.Link(1, 0) || wide.Validate() != nil {
		t.Errorf("%+v", wide)
	}
	for _, size := range [][2]int{{0, 1}, {1, 0}, {model.MaxLoops, model.MaxChannels}} {
		if _, err := net.Resized(size[0], size[1]); err == nil {
			t.Errorf("%v was accepted", size)
		}
	}
}
