package verify

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/model"
)

// Settings are common to [Estimate] and [CrossCheck]. Zero values work.
type Settings struct {
	// Policy names a built-in policy that has no memory, such as coil (the default), hungarian or blind, or one that plays a fixed frame.
	Policy string
	// Kind, if set, is the policy itself, as from [access.Define]. Policy must then be empty, or its name.
	Kind access.Kind
	Seed uint64
	// Jobs is the most cores to use; 0 means all. It changes no result.
	Jobs int
	// Effort multiplies the default amount of work; 0 means 1.
	Effort float64
	// Confidence is the level of the intervals of [Estimate]; 0 means 0.99.
	Confidence float64
	// Believed, if not nil, is the network whose links the policy goes by in [Estimate], while packets
	// arrive by those of the network that is simulated. The two must differ in their links alone.
	Believed *model.Network
	// Progress, if not nil, is told the stage and the fraction of it that is done. Calls do not overlap.
	Progress func(stage string, done float64)
}

// mostEffort is months of CPU, and keeps every count of slots within an int.
const mostEffort = 1e6

// markovKind checks the input of work that needs a policy without memory or a fixed frame, and fills in the effort.
func (s *Settings) markovKind(net *model.Network) (access.Kind, error) {
	if err := net.Validate(); err != nil {
		return access.Kind{}, err
	}
	if !(s.Effort >= 0 && s.Effort <= mostEffort) {
		return access.Kind{}, fmt.Errorf("the effort is %v; give a factor from 0 to 1e6", s.Effort)
	}
	s.Effort = cmp.Or(s.Effort, 1)
	kind, err := s.kind()
	if err == nil && !kind.Traits().Memory.Markov() && kind.Traits().Criterion != access.FixedFrame {
		err = fmt.Errorf("policy %q does not depend on the ages alone; choose coil, hungarian, blind or a fixed frame", kind.Name)
	}
	return kind, err
}

func (s *Settings) kind() (access.Kind, error) {
	if s.Kind.Name == "" {
		return access.Lookup(s.Policy)
	}
	if s.Policy != "" && s.Policy != s.Kind.Name {
		return access.Kind{}, errors.New("the settings give one policy as Policy and another as Kind; leave one out")
	}
	return s.Kind, nil
}

func (s *Settings) pool() parallel.Pool { return parallel.Pool{Jobs: s.Jobs, Progress: s.Progress} }
