package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestResultsComeInOrderOnAnyNumberOfCores(t *testing.T) {
	for jobs := range 4 {
		var got []int
		var reported []float64
		pool := Pool{Jobs: jobs, Progress: func(_ string, done float64) { reported = append(reported, done) }}
		secondDone := make(chan struct{})
		square := func(_ context.Context, k int) (int, error) {
			if k == 0 && pool.Workers() > 1 {
				<-secondDone
			}
			if k == 1 {
				close(secondDone)
			}
			return k * k, nil
		}
		err := Ordered(t.Context(), pool, "", 4, func() Task[int] { return square }, func(x int) { got = append(got, x) })
		if err != nil || !slices.Equal(got, []int{0, 1, 4, 9}) || !slices.Equal(reported, []float64{0, 0.25, 0.5, 0.75, 1}) {
			t.Errorf("%d jobs: %v with progress %v, %v", jobs, got, reported, err)
		}
	}
}

func TestAFailureEndsConcurrentTasks(t *testing.T) {
	failure := errors.New("the first task failed")
	err := Pool{}.Each(t.Context(), "", 1000, func(ctx context.Context, k int) error {
		if k == 0 {
			return failure
		}
		<-ctx.Done()
		return ctx.Err()
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

func TestACancelledContextIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := Pool{Jobs: 1}.Each(ctx, "", 2, func(_ context.Context, k int) error {
		if k > 0 {
			t.Error("a task began after the cancellation")
		}
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
