package model_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/oracle"
	"github.com/stabcheck/stabcheck/model"
)

var (
	accuracyPlants = flag.Int("accuracy.plants", 90, "how many plants are held against the oracle")
	accuracyLevels = flag.Int("accuracy.levels", 11, "the ages go up to 2^(levels − 1) − 1")
)

// designed reads a plant as a case file gives it.
func designed(t *testing.T, p oracle.Plant, delay int) (*model.Plant, error) {
	file, err := json.Marshal(oracle.Case{
		Plants: map[string]oracle.Plant{"p": p}, Loops: []oracle.Loop{{Name: "l", Plant: "p", Delay: delay}}, Links: oracle.Decimals{{"1"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	c, err := cases.Parse(t.Context(), "drawn.json", file, cases.Options{})
	if err != nil {
		return nil, err
	}
	return c.Network.Loops[0].Plant, nil
}

// holdAgainst checks the table at one age against the truth, to within the stated bound.
func holdAgainst(t *testing.T, table *model.AgeTable, age int, truth oracle.Logs, bound float64) {
	t.Helper()
	got := []float64{table.LogCoIL(age), table.LogCost(age), table.LogTrace(age)}
	for k, want := range []float64{truth.CoIL, truth.Cost, truth.Trace} {
		oracleRounding := 0x1p-51 * (1 + math.Abs(want))
		if miss := math.Abs(math.Expm1(want - got[k])); got[k] != want && !math.IsInf(bound, 1) && !(miss <= bound+oracleRounding) {
			t.Errorf("at age %d, column %d is off by %.1e, past the bound of %.1e", age, k, miss, bound)
		}
	}
}

// holdVariances checks each variance at one age against the truth, to within its own bound.
func holdVariances(t *testing.T, p *model.Plant, age int, truth oracle.Logs) {
	t.Helper()
	for k, want := range truth.Variances {
		f := p.Figures()[p.Signals()[k].Figure]
		got, bound := f.Log(age), f.RelativeError(age)
		scale := max(got, f.LogCeiling(age)+math.Log(model.LeastShare))
		miss := math.Abs(math.Exp(want-scale) - math.Exp(got-scale))
		if !math.IsInf(bound, 1) && !math.IsInf(scale, -1) && !(miss <= bound+0x1p-51*(1+math.Abs(scale))) {
			t.Errorf("at age %d, %s is off by %.1e, past the bound of %.1e", age, f.Name(), miss, bound)
		}
	}
}

func TestErrorBoundsHold(t *testing.T) {
	counts := map[string]int{}
	for index := range *accuracyPlants {
		drawn, delay, kind, wellConditioned := oracle.DrawPlant(1, index)
		rows, limit, err := oracle.AgeTable(drawn, delay, *accuracyLevels)
		if err != nil {
			counts["beyond the oracle"]++
			continue
		}
		t.Run(fmt.Sprint(index, kind), func(t *testing.T) {
			p, err := designed(t, drawn, delay)
			if err != nil {
				counts["refused"]++
				t.Log(err)
				return
			}
			for k, truth := range rows {
				age := 1<<k - 1
				holdAgainst(t, p.Ages, age, truth, p.Ages.RelativeError(age))
				holdVariances(t, p, age, truth)
			}
			holdAgainst(t, p.Ages, model.Forever, limit, p.Ages.LimitError())
			holdVariances(t, p, model.Forever, limit)
			bound := p.Ages.RelativeError(1023)
			for _, f := range p.Figures() {
				bound = max(bound, f.RelativeError(31))
			}
			if wellConditioned && !(bound < 1e-11) {
				t.Errorf("a well-conditioned plant has a bound of %.1e", bound)
			}
			if bound > 1e-9 {
				t.Logf("the bound is %.1e at age 0, and %.1e at age 1023", p.Ages.RelativeError(0), bound)
				counts["with a bound over 1e-9"]++
			}
		})
	}
	t.Logf("of %d plants: %v", *accuracyPlants, counts)
	if lost := counts["beyond the oracle"] + counts["refused"] + counts["with a bound over 1e-9"]; lost > *accuracyPlants/10 {
		t.Errorf("%d plants have no useful bound", lost)
	}
}
