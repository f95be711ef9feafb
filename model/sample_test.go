package model_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

func TestSampleMatchesClosedForms(t *testing.T) {
	const h = 0.25
	sin, cos := math.Sincos(3 * h)
	for name, c := range map[string]struct{ a, b, ad, bd []float64 }{
		"double integrator": {[]float64{0, 1, 0, 0}, []float64{0, 1}, []float64{1, h, 0, 1}, []float64{h * h / 2, h}},
		"oscillator":        {[]float64{0, 3, -3, 0}, []float64{0, 1}, []float64{cos, sin, -sin, cos}, []float64{(1 - cos) / 3, sin / 3}},
		"stiff":             {[]float64{-1e9, 0, 0, 1}, []float64{1e9, 1}, []float64{0, 0, 0, math.Exp(h)}, []float64{1, math.Expm1(h)}},
		"badly scaled":      {[]float64{0, 3e8, -3e-8, 0}, []float64{0, 1}, []float64{cos, 1e8 * sin, -1e-8 * sin, cos}, []float64{1e8 * (1 - cos) / 3, sin / 3}},
	} {
		s, err := model.System{Continuous: &model.Continuous{A: mat.NewDense(2, 2, c.a), B: mat.NewDense(2, 1, c.b), SampleTime: 9}}.Sample(h)
		if err != nil || s.Continuous.SampleTime != h {
			t.Fatalf("%s: %v", name, err)
		}
		got := append(s.A.RawMatrix().Data, s.B.RawMatrix().Data...)
		for k, want := range append(c.ad, c.bd...) {
			if math.Abs(got[k]-want) > 1e-14*math.Abs(want) {
				t.Errorf("%s: entry %d is %v, want %v", name, k, got[k], want)
			}
		}
	}
}

func TestSampleRefusesBadTimes(t *testing.T) {
	s := model.System{Continuous: &model.Continuous{A: testnet.Scaled(2, 10), B: testnet.Scaled(2, 1)}}
	for _, h := range []float64{0, -1, math.NaN(), math.Inf(1), 50, 1e6, 1e308} {
		_, err := s.Sample(h)
		if fault, ok := errors.AsType[*model.FieldError](err); !ok || fault.Field != "sample_time" {
			t.Errorf("sample time %v: got %v", h, err)
		}
	}
}
