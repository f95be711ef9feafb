// Package parallel shares numbered tasks out among cores, with a result that does not depend on how many there are.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Pool says how many cores tasks may use, and who hears of their progress. The zero value uses all, in silence.
type Pool struct {
	// Jobs is the most cores to use; 0 means all.
	Jobs int
	// Progress, if not nil, is told the stage and the fraction of it that is done. Calls do not overlap.
	Progress func(stage string, done float64)
}

// Workers returns the most tasks that run at once.
func (p Pool) Workers() int {
	cores := runtime.GOMAXPROCS(0)
	if p.Jobs > 0 {
		return min(p.Jobs, cores)
	}
	return cores
}

// Task does the task with the given number. Its context ends when another task fails.
type Task[T any] func(ctx context.Context, k int) (T, error)

// Ordered does tasks 0 to n − 1, and hands their results to collect one at a time, in that order.
// Each goroutine calls newWorker once, so the Task that it returns can have scratch space of its own.
// The first error stops the work, and is returned.
func Ordered[T any](ctx context.Context, p Pool, stage string, n int, newWorker func() Task[T], collect func(T)) error {
	group, inner := errgroup.WithContext(ctx)
	results := queue[T]{waiting: map[int]T{}, collect: collect, finished: func(count int) {
		if p.Progress != nil {
			p.Progress(stage, float64(count)/float64(n))
		}
	}}
	if n > 0 {
		results.finished(0) // so that the stage has its name while the first task runs
	}
	var taken atomic.Int64
	for range min(p.Workers(), n) {
		group.Go(func() error {
			do := newWorker()
			for inner.Err() == nil {
				k := int(taken.Add(1) - 1)
				if k >= n {
					break
				}
				result, err := do(inner, k)
				if err != nil {
					return err
				}
				results.add(k, result)
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// Each is [Ordered] for tasks that need no scratch space, and store their own results.
func (p Pool) Each(ctx context.Context, stage string, n int, work func(ctx context.Context, k int) error) error {
	task := func(ctx context.Context, k int) (struct{}, error) { return struct{}{}, work(ctx, k) }
	return Ordered(ctx, p, stage, n, func() Task[struct{}] { return task }, func(struct{}) {})
}

// queue holds each result back until all earlier ones have been collected.
type queue[T any] struct {
	mu       sync.Mutex
	waiting  map[int]T
	next     int
	collect  func(T)
	finished func(count int)
}

func (q *queue[T]) add(k int, result T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting[k] = result
	for {
		first, ready := q.waiting[q.next]
		if !ready {
			break
		}
		q.collect(first)
		delete(q.waiting, q.next)
		q.next++
	}
	q.finished(q.next + len(q.waiting))
}
