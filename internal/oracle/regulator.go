package oracle

import "errors"

var errUnregulated = errors.New("the gain does not stabilise the plant")

// regulator is the law u = −gain·x̂.
type regulator struct {
	gain, pi matrix
	closed   []matrix // the vanishing powers of A − B·gain
	gamma    matrix   // the weight of the error in a bid
	price    matrix   // its weight in the cost
}

// newRegulator takes the optimal gain where the given one is empty.
func newRegulator(a, b, q, r, gain matrix) (regulator, error) {
	if len(gain) == 0 {
		pi, _, err := riccati(a, b, q, r)
		if err != nil {
			return regulator{}, err
		}
		gain, err = b.transposed().around(pi).plus(r).solve(b.transposed().times(pi).times(a))
		if err != nil {
			return regulator{}, err
		}
	}
	closed, stabilises := a.minus(b.times(gain)).vanishingPowers()
	if !stabilises {
		return regulator{}, errUnregulated
	}
	var backwards []matrix
	for _, power := range closed {
		backwards = append(backwards, power.transposed())
	}
	pi := stein(backwards, q.plus(gain.transposed().around(r)))
	return regulator{
		gain: gain, pi: pi, closed: closed,
		gamma: gain.transposed().around(b.transposed().around(pi).plus(r)), price: q.plus(a.transposed().around(pi)).minus(pi),
	}, nil
}
