package cases_test

import (
	"context"
	"fmt"
	"log"

	"github.com/stabcheck/stabcheck/cases"
)

func ExampleParse() {
	const text = `
plants:
  cart: {A: 1.2, B: 1, C: 1, W: 1, V: 1, Q: 1, R: 1}
loops:
  - {name: cart, plant: cart, count: 2, links: [0.9, {quality: 0.95, burst: 3}]}
`
	c, err := cases.Parse(context.Background(), "carts.yaml", []byte(text), cases.Options{})
	if err != nil {
		log.Fatal(err)
	}
	net := c.Network
	fmt.Println(net.Name, "has", net.Loops[0].Name, "and", net.Loops[1].Name)
	fmt.Println("bursty:", net.Link(1, 0).Bursty(), net.Link(1, 1).Bursty())
	// Output:
	// carts has cart-1 and cart-2
	// bursty: false true
}
