package stabcheck

import (
	"math/big"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// unhashed lists the fields that cannot change a point of a sweep, or that follow from those which are hashed.
var unhashed = []string{
	"Options.P", "Options.Beta", // a point has no p-series test
	"Options.Kind", // its name is the Policy by then
	"Options.Jobs", "Options.Progress",
	"Network.ChannelNames", // see hashAxis
	"Plant.K", "Plant.L", "Plant.Pi", "Plant.Gamma", "Plant.Pbar", "Plant.Rho", "Plant.Ages", "Plant.ProcessNoise",
}

// eachChange changes every exported field under v in turn, calls visit with its name, and puts it back.
func eachChange(t *testing.T, name string, v reflect.Value, visit func(name string)) {
	if slices.Contains(unhashed, name) {
		return
	}
	try := func(other reflect.Value) {
		old := reflect.ValueOf(v.Interface())
		v.Set(other.Convert(v.Type()))
		visit(name)
		v.Set(old)
	}
	switch v.Interface().(type) {
	case *mat.Dense:
		try(reflect.ValueOf(testnet.Scaled(1, 7)))
		return
	case model.Frame:
		try(reflect.ValueOf(model.Frame{{0}, {model.NoLoop}}))
		return
	case model.Exact:
		nearHalf, _ := new(big.Rat).SetString("0.50000000000000000000001")
		try(reflect.ValueOf(model.Exact{{0, 0}: nearHalf}))
		return
	}
	switch {
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				eachChange(t, v.Type().Name()+"."+field.Name, value, visit)
			}
		}
	case v.Kind() == reflect.Pointer && !v.IsNil():
		eachChange(t, name, v.Elem(), visit)
	case v.Type() == reflect.TypeFor[*model.Continuous]():
		// The test goes through a continuous-time plant separately.
	case v.Kind() == reflect.Slice && v.Len() > 0:
		eachChange(t, name, v.Index(0), visit)
	case v.Kind() == reflect.String:
		try(reflect.ValueOf("another"))
	case v.Kind() == reflect.Bool:
		try(reflect.ValueOf(!v.Bool()))
	case v.CanInt() || v.CanUint() || v.CanFloat():
		try(reflect.ValueOf(7))
	default:
		t.Errorf("%s is new: set it in this test and hash it, or list it as unhashed", name)
	}
}

// A field that the fingerprint missed would let a stale shard pass for a fresh one.
func TestFingerprintMissesNoField(t *testing.T) {
	require := func() model.Requirements {
		return model.Requirements{Margin: new(0.1), Cost: new(9.0), Deadline: &model.Deadline{Age: 3, Probability: 0.1}, RMS: &model.RMSLimits{{Signal: "x", Limit: 1}}}
	}
	plant := *testnet.Scalar(t, 1.2)
	plant.StateNames, plant.InputNames = []string{"x"}, []string{"u"}
	plant.Gain = testnet.Scaled(1, 0.5)
	net := testnet.Network([][]float64{{0.5}}, &plant)
	net.Slot, net.Schedule = 1, model.Frame{{0}}
	net.Counts = [][]model.Count{{{Delivered: 5, Sent: 10}}}
	net.Require, net.Loops[0].Require = require(), require()
	axes := []Axis{{Parameter: "links", Values: []float64{0.5}}}
	var opts Options

	changeAll := func(v reflect.Value) {
		before := fingerprint(net, axes, opts)
		eachChange(t, "", v, func(name string) {
			if fingerprint(net, axes, opts) == before {
				t.Errorf("%s is not in the fingerprint: hash it, or list it as unhashed", name)
			}
		})
	}
	changeAll(reflect.ValueOf(net))
	changeAll(reflect.ValueOf(axes))
	changeAll(reflect.ValueOf(&opts))
	plant.Continuous = &model.Continuous{A: plant.A, B: plant.B, SampleTime: 1}
	changeAll(reflect.ValueOf(plant.Continuous))
}

func TestFingerprintTellsBurstsApart(t *testing.T) {
	f := testnet.Fading(t, []float64{0.5, 0.5}, []float64{0.25, 0.75})
	short, _ := model.KnownLink(0.5).WithBurst(3)
	long, _ := model.KnownLink(0.5).WithBurst(4)
	seen := map[string]bool{}
	for _, link := range []model.Link{model.KnownLink(0.5), short, long, testnet.Hidden(t, f, 1, 0.25), testnet.Shared(t, f, 1, 0.25)} {
		net := testnet.Network([][]float64{{0.5}}, testnet.Scalar(t, 1.2))
		net.SetLink(0, 0, link)
		key := fingerprint(net, nil, Options{})
		if link.Quality() != 0.5 || seen[key] {
			t.Errorf("%+v has the fingerprint of another link", link)
		}
		seen[key] = true
	}
}
