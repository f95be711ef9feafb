package bounds

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stabcheck/stabcheck/cases"
	"github.com/stabcheck/stabcheck/internal/testnet"
	"github.com/stabcheck/stabcheck/model"
)

// Users keep certificates, so this sample must never be regenerated.
func storedCertificate(t testing.TB) string {
	data, err := os.ReadFile("testdata/certificate-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestVersion1CertificateOpensWhole(t *testing.T) {
	c, err := cases.Load(t.Context(), "testdata/stored.yaml", cases.Options{})
	if err != nil {
		t.Fatal(err)
	}
	text := storedCertificate(t)
	for _, saved := range []string{text, "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n")} {
		cert, err := ReadCertificate(t.Context(), strings.NewReader(saved))
		if err != nil {
			t.Fatal(err)
		}
		// The growths are 1.72 × 0.15 on the spiral's worse channel, and 4 × 0.3.
		if claim := cert.Claim(); claim.Verdict != Unstable || claim.Loops[0].Verdict != Stable || cert.Matches(c.Network) != nil {
			t.Errorf("%+v: %v", claim, cert.Matches(c.Network))
		}
		for cause, change := range map[string]func(*model.Network){
			"another link": func(n *model.Network) { n.Links = [][]float64{{0.9, 0.85}, {0.7, 0.1000000001}} },
			"another A":    func(n *model.Network) { n.Loops = []model.Loop{n.Loops[1], n.Loops[0]} },
			"2×1":          func(n *model.Network) { n.Links = [][]float64{{0.9}, {0.7}} },
		} {
			other := *c.Network
			change(&other)
			if err := cert.Matches(&other); !errors.Is(err, ErrInvalidCertificate) || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want %q", err, cause)
			}
		}
	}
}

// The digest is checked last, so each of these but the last must fail on the proof itself.
func TestTamperingIsRefusedWithItsReason(t *testing.T) {
	text := storedCertificate(t)
	for _, c := range [][3]string{
		{`"verdict": "unstable"`, `"verdict": "stable"`, "calls the network"},
		{`"name": "a",
      "plant": 0`, `"name": "a",
      "plant": 1`, "calls loop"},
		{`["0.9", "0.85"]`, `["0.4", "0.3"]`, "calls loop"},
		{`["0.7", "0.1"]`, `["0.8", "0.1"]`, "calls loop"},
		{`"-0.8"`, `"-8"`, "G does not show"},
		{`"loss": "0.15"`, `"loss": "0.9"`, "G does not show"},
		{`"loss": "0.3"`, `"loss": "0.25"`, "G does not show"},
		{`"24478881974110883840"`, `"-24478881974110883840"`, "F does not show"},
		{`"281611336366526400"`, `"1"`, "not symmetric"},
		{`["-1"]`, `["1"]`, "not a negative direction"},
		{`[0, 1]`, `[0], [1]`, "not block triangular"},
		{`[0, 1]`, `[0, 0]`, "every state once"},
		{`"plant": 1`, `"plant": 7`, "not there"},
		{`"0.85"`, `"1.5"`, "[0, 1]"},
		{`"-0.8"`, `"1e999999999"`, "plain decimal"},
		{`"4456"`, `"` + strings.Repeat("9", 10_001) + `"`, "limits on size"},
		{`"version": 1`, `"version": 2`, "version 2"},
		{`"version": 1`, `"version": 3`, "reads versions 1 to 2"},
		{`"criterion"`, `"criterium"`, "unknown field"},
		{text, `{"schema": 1}`, "not a stabcheck certificate"},
		{text, text[:len(text)/2], "truncated"},
		{`"0.9", "0.85"`, `"0.95", "0.85"`, "changed after it was written"},
	} {
		_, err := ReadCertificate(t.Context(), strings.NewReader(strings.Replace(text, c[0], c[1], 1)))
		if !errors.Is(err, ErrInvalidCertificate) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestCertificatesReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 13))
	for trial := range 30 {
		net := testnet.Random(t, rng, 1+rng.IntN(4), 1+rng.IntN(3), 0.2, 1.3)
		d, err := Decide(t.Context(), net, Criterion{Blind: trial%3 == 0})
		var b bytes.Buffer
		if err == nil {
			_, err = d.Certificate.WriteTo(&b)
		}
		if err != nil {
			t.Fatal(err)
		}
		if cert, err := ReadCertificate(t.Context(), &b); err != nil || cert.Claim().Verdict != d.Verdict || cert.Matches(net) != nil {
			t.Errorf("trial %d: %v", trial, err)
		}
	}
}

// Whatever is accepted must make the stored claim, since no mutation can forge the digest.
func FuzzReadCertificate(f *testing.F) {
	f.Add([]byte(storedCertificate(f)))
	f.Add([]byte(strings.Join(strings.Fields(storedCertificate(f)), " ")))
	f.Fuzz(func(t *testing.T, data []byte) {
		cert, err := ReadCertificate(context.Background(), bytes.NewReader(data))
		if err == nil && cert.Claim().Verdict != Unstable || err != nil && !errors.Is(err, ErrInvalidCertificate) {
			t.Errorf("got %v", err)
		}
	})
}

func TestVersion2CertificatesOpenWhole(t *testing.T) {
	for name, framed := range map[string]bool{"bursts-v2": false, "frame-v2": true} {
		cert, net := stored(t, name, "bursty")
		claim := cert.Claim()
		if err := cert.Matches(net); err != nil || claim.Verdict != Stable || !claim.Bursty || !claim.Loops[0].Continuous || (claim.Criterion.Frame != nil) != framed {
			t.Errorf("%s: %+v: %v", name, claim, err)
		}
	}
}
