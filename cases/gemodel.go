package cases

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/stabcheck/stabcheck/internal/datafile"
	"github.com/stabcheck/stabcheck/model"
)

// gemodel reads the Gilbert–Elliott model in the words of Linux's netem.
func (r *reader) gemodel(o object) (model.Link, error) {
	v := o.get("gemodel")
	text, err := v.text()
	if err != nil {
		return model.Link{}, v.expected(`netem's percentages in quotes, such as "1% 30% 90% 2%"`)
	}
	link, err := parseGemodel(text)
	return link, v.wrap(err)
}

// parseGemodel reads "p r 1-h 1-k", of which the last three may be left off as netem allows.
func parseGemodel(text string) (model.Link, error) {
	one := big.NewRat(1, 1)
	complement := func(p *big.Rat) *big.Rat { return new(big.Rat).Sub(one, p) }
	words := strings.Fields(text)
	if len(words) > 4 {
		return model.Link{}, fmt.Errorf("has %d values; give up to four: good to bad, bad to good, loss when bad, loss when good", len(words))
	}
	var given []*big.Rat
	for _, word := range words {
		// netem reads a bare 0.3 as 0.3%, which few who write it here would mean.
		n, err := datafile.ParseShare(word)
		if err != nil || !strings.HasSuffix(word, "%") || n.Value < 0 || n.Rational().Cmp(one) > 0 {
			return model.Link{}, fmt.Errorf("%s is no percentage; write one from 0%% to 100%%, with its sign", datafile.Quote(word))
		}
		given = append(given, n.Rational())
	}
	defaults := []*big.Rat{nil, complement(given[0]), one, new(big.Rat)}
	given = append(given, defaults[len(given):]...)
	enter, leave, deliveryIfBad, deliveryIfGood := given[0], given[1], complement(given[2]), complement(given[3])
	switch {
	case enter.Sign() == 0:
		return model.ExactLink(deliveryIfGood), nil
	case leave.Sign() == 0:
		return model.ExactLink(deliveryIfBad), nil // in the long run it is bad for good
	}
	f, err := model.NewFading("", [][]*big.Rat{{complement(enter), enter}, {leave, complement(leave)}})
	if err != nil {
		return model.Link{}, err
	}
	return model.HiddenLink(f, []*big.Rat{deliveryIfGood, deliveryIfBad})
}
