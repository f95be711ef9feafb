package verify

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/stabcheck/stabcheck/access"
	"github.com/stabcheck/stabcheck/model"
)

// Settings are common to every use of the simulator. Zero values work.
type Settings struct {
	// Policy is coil (the default), hungarian or blind.
	Policy string
	Seed   uint64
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

// markovKind checks the input of work that needs the ages to be a Markov chain.
func (s *Settings) markovKind(net *model.Network) (access.Kind, error) {
	if err := net.Validate(); err != nil {
		return access.Kind{}, err
	}
	if !(s.Effort >= 0 && s.Effort <= 1e6) {
		return access.Kind{}, fmt.Errorf("the effort is %v; give a factor from 0 to 1e6", s.Effort)
	}
	if s.Effort == 0 {
		s.Effort = 1
	}
	kind, err := access.Lookup(s.Policy)
	if err == nil && !kind.Markov {
		err = fmt.Errorf("policy %q does not depend on the ages alone; choose coil, hungarian or blind", s.Policy)
	}
	return kind, err
}

// crew shares tasks out among cores.
type crew struct {
	jobs     int
	progress func(stage string, done float64)
}

func (s *Settings) crew() crew { return crew{s.Jobs, s.Progress} }

// each does tasks 0..n−1 and passes their results to collect, in that order.
// Every goroutine calls worker once, for a function with scratch space of its own.
func each[T any](ctx context.Context, c crew, stage string, n int, worker func() func(task int) (T, error), collect func(T)) error {
	jobs := runtime.GOMAXPROCS(0)
	if c.jobs > 0 {
		jobs = min(jobs, c.jobs)
	}
	var (
		next    atomic.Int64
		wg      sync.WaitGroup
		mu      sync.Mutex
		waiting = map[int]T{}
		done    int
		failure error
	)
	for range min(jobs, n) {
		wg.Go(func() {
			do := worker()
			for task := int(next.Add(1) - 1); task < n && ctx.Err() == nil; task = int(next.Add(1) - 1) {
				result, err := do(task)
				mu.Lock()
				if err != nil {
					failure = err
					next.Store(int64(n))
				} else {
					waiting[task] = result
				}
				for result, ok := waiting[done]; ok; result, ok = waiting[done] {
					collect(result)
					delete(waiting, done)
					if done++; c.progress != nil {
						c.progress(stage, float64(done)/float64(n))
					}
				}
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return failure
}
