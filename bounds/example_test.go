package bounds_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck/bounds"
	"github.com/stabcheck/stabcheck/cases"
)

// The verdict comes with a certificate, which a reader can check without trusting its maker.
func ExampleDecide() {
	const text = `
plants:
  doubler: {A: 2, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
loops: [{plant: doubler}]
links: [0.8]
`
	ctx := context.Background()
	c, err := cases.Parse(ctx, "doubler.yaml", []byte(text), cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	decision, err := bounds.Decide(ctx, c.Network, bounds.Criterion{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, at a growth of %.1f\n", decision.Verdict, decision.Loops[0].Growth)

	var file bytes.Buffer
	if _, err := decision.Certificate.WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	checked, err := bounds.ReadCertificate(ctx, &file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the certificate proves:", checked.Claim().Verdict)
	// Output:
	// stable, at a growth of 0.8
	// the certificate proves: stable
}
