package cases_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
)

func load(t testing.TB, name string) *cases.Case {
	t.Helper()
	c, err := cases.Load(t.Context(), name, cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestBuiltinsAreTheReferenceCases(t *testing.T) {
	for _, ref := range testnet.References(t) {
		file, builtin := load(t, ref.Path).Network, load(t, ref.Name).Network
		if !reflect.DeepEqual(file.Links, builtin.Links) || builtin.Name != ref.Name {
			t.Fatalf("%s: links %v, want %v", builtin.Name, builtin.Links, file.Links)
		}
		for i, loop := range builtin.Loops {
			if !reflect.DeepEqual(loop.Plant.System, file.Loops[i].Plant.System) {
				t.Errorf("%s: loop %d has another plant", ref.Name, i+1)
			}
			if got := builtin.Growth(i); math.Abs(got-ref.Growth[i]) > 1e-7 {
				t.Errorf("%s: growth %v, want %v", ref.Name, got, ref.Growth[i])
			}
		}
	}
}

func TestEveryBuiltinIsValid(t *testing.T) {
	for _, b := range cases.Builtins() {
		c := load(t, b.Name)
		if err := c.Network.Validate(); err != nil || b.Summary == "" || len(c.Files)+len(c.Warnings) > 0 {
			t.Errorf("%+v: error %v, files %v, warnings %v", b, err, c.Files, c.Warnings)
		}
	}
}
