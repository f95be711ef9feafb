package datafile

import (
	"math/big"
	"strings"
	"testing"
)

func wantError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.200q: got error %v, want one with %q", input, err, want)
	}
}

func TestLinksAreExact(t *testing.T) {
	for text, want := range map[string]string{
		"0.4": "2/5", " +.4e0 ": "2/5", "41.2 %": "103/250", "4.12E1%": "103/250", "１": "1", "-0": "0",
		"412/500": "103/125", "1 / 3": "1/3", "0/7": "0", "1/1073741824": "1/1073741824",
		"0.99999999999999999999":  "99999999999999999999/100000000000000000000",
		"0.10000000000000001":     "10000000000000001/100000000000000000",
		"99.999999999999999999%":  "99999999999999999999/100000000000000000000",
		"0.500000000000000000000": "1/2",
	} {
		if link, err := ParseLink(text); err != nil || link.Rational().RatString() != want {
			t.Errorf("%q: got %v, %v, want %s", text, link.Rational(), err, want)
		}
	}
	for text, want := range map[string]string{
		"1.00000000000000000001": "outside [0, 1]", "-1e-300": "outside [0, 1]", "40": "outside [0, 1]", "101%": "outside [0, 1]",
		"1e-999999999": "range", "1e999": "range", "0." + strings.Repeat("1", 500): "limit",
		"NaN": "not a finite", ".nan": "not a finite", "0x1p-1": "not a finite", "0_1": "not a finite", "n/a": "not a finite",
		"0,4": "decimal point", "": "no value", "500/412": "delivered/sent", "0/0": "delivered/sent", "-1/5": "delivered/sent", "0.5/1": "delivered/sent",
	} {
		_, err := ParseLink(text)
		wantError(t, text, err, want)
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0.1", "1/3", "-1.25e-310", "0.30000000000000004441", "41.2%"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if link, err := ParseLink(text); err == nil && (link.Rational().Sign() < 0 || link.Rational().Cmp(big.NewRat(1, 1)) > 0) {
			t.Fatalf("%q is the link %v", text, link.Rational())
		}
		n, err := ParseNumber(text)
		if err != nil || n.Value == 0 || strings.Contains(text, "/") {
			return
		}
		if want, ok := new(big.Rat).SetString(Tidy(text)); !ok || want.Cmp(n.Rational()) != 0 {
			t.Fatalf("%q is %v, want %v", text, n.Rational(), want)
		}
	})
}
