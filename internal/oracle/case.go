package oracle

import (
	"encoding/json"
	"errors"
	"math/big"
	"slices"
)

// Case is a network. Its JSON form is a case file.
type Case struct {
	Plants  map[string]Plant `json:"plants"`
	Loops   []Loop           `json:"loops"`
	Links   Decimals         `json:"links"`
	Require *Require         `json:"require,omitempty"`
}

// Decimals is a matrix as it is typed.
type Decimals [][]json.Number

// Plant has every matrix written out in full. It is continuous if it has a SampleTime.
type Plant struct {
	A, B, C, W, V, Q, R Decimals

	G     Decimals `json:"G,omitempty"`
	Gain  Decimals `json:"gain,omitempty"`
	Noise string   `json:"noise,omitempty"`

	Time       string      `json:"time,omitempty"`
	SampleTime json.Number `json:"sample_time,omitempty"`
}

// Loop is one loop of a [Case].
type Loop struct {
	Name    string   `json:"name"`
	Plant   string   `json:"plant"`
	Delay   int      `json:"delay,omitempty"`
	Require *Require `json:"require,omitempty"`
}

// Require holds the limits of a case file. [Solve] ignores them.
type Require struct {
	Cost     float64            `json:"cost,omitempty"`
	Deadline *Deadline          `json:"deadline,omitempty"`
	RMS      map[string]float64 `json:"rms,omitempty"`
}

// Deadline limits P(age > Age).
type Deadline struct {
	Age         int     `json:"age"`
	Probability float64 `json:"probability"`
}

// Truth is what holds of a [Case] under the timers. An unstable network has no figures.
type Truth struct {
	Stable bool
	Cost   Value
	Loops  []LoopTruth
}

// LoopTruth holds the long-run means of one loop.
type LoopTruth struct {
	Cost, Trace Value
	Late        Value // P(age > the age given to Solve)
	// Variances has those of the states and then the inputs. It is nil where the figures are not in closed form.
	Variances []Value
}

// Value is a figure, with the most by which the oracle itself may be off.
type Value struct{ Value, Error float64 }

// closedForm is a high-precision answer that was rounded to a float64.
func closedForm(x float64) Value { return Value{x, x * 0x1p-53} }

// ErrUnsure means that no method here gives the figures of a network to the accuracy that a test needs.
var ErrUnsure = errors.New("the oracle is not sure of this network")

// loop is a designed plant with its links.
type loop struct {
	*design
	links []*big.Float
	best  int      // the channel of its best link
	decay []matrix // the vanishing powers of √(1 − q*)·A
}

func (l loop) bestLink() *big.Float { return l.links[l.best] }

func complement(q *big.Float) *big.Float { return difference(number(1), q) }

// Solve finds the truth of a case, with the probability that each loop's age exceeds lateAge.
func Solve(c Case, lateAge int) (*Truth, error) {
	loops, stable, err := c.design()
	if err != nil {
		return nil, err
	}
	if !stable {
		return &Truth{}, nil
	}
	var figures []LoopTruth
	switch {
	case apart(loops):
		figures, err = solveApart(loops, lateAge)
	case alike(loops):
		figures, err = solveInTurn(loops[0], len(loops), lateAge)
	default:
		figures, err = solveBoxes(loops, lateAge)
	}
	if err != nil {
		return nil, err
	}
	truth := &Truth{Stable: true, Loops: figures}
	for _, f := range figures {
		truth.Cost.Value += f.Cost.Value
		truth.Cost.Error += f.Cost.Error
	}
	truth.Cost.Error += float64(len(figures)-1) * closedForm(truth.Cost.Value).Error
	return truth, nil
}

// design designs every plant, and reports whether every growth is below 1.
func (c Case) design() (loops []loop, stable bool, err error) {
	links, err := c.Links.parse()
	if err != nil {
		return nil, false, err
	}
	type delayedPlant struct {
		name  string
		delay int
	}
	designs := map[delayedPlant]*design{}
	stable = true
	for i, named := range c.Loops {
		key := delayedPlant{named.Plant, named.Delay}
		if designs[key] == nil {
			if designs[key], err = newDesign(c.Plants[named.Plant], named.Delay); err != nil {
				return nil, false, err
			}
		}
		l := loop{design: designs[key], links: links[i]}
		l.best = slices.Index(l.links, slices.MaxFunc(l.links, (*big.Float).Cmp))
		decay, finite := l.discounted(complement(l.bestLink()))
		l.decay, stable = decay, stable && finite
		loops = append(loops, l)
	}
	return loops, stable, nil
}

func (d Decimals) parse() (matrix, error) {
	m := make(matrix, len(d))
	for i, row := range d {
		for _, text := range row {
			x, err := parse(text)
			if err != nil {
				return nil, err
			}
			m[i] = append(m[i], x)
		}
	}
	return m, nil
}
