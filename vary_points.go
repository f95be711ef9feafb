package stabcheck

import (
	"cmp"
	"context"

	"github.com/stabcheck/stabcheck/internal/parallel"
	"github.com/stabcheck/stabcheck/model"
)

// pointBytes is the default memory budget of one of many checks that run side by side.
const pointBytes = 1 << 30

// each runs work(0) to work(n − 1) on o.Jobs cores, and reports the progress as one stage.
func (o Options) each(ctx context.Context, stage string, n int, work func(ctx context.Context, k int) error) error {
	return parallel.Pool{Jobs: o.Jobs, Progress: o.Progress}.Each(ctx, stage, n, work)
}

// checkPoint is Check as one of many: on one core, silent, and for its figures alone.
// Its budget does not depend on the number of cores, so neither does its result.
func (o Options) checkPoint(ctx context.Context, net *model.Network) (*Result, error) {
	o.Jobs, o.Progress, o.figuresOnly = 1, nil, true
	o.Budget.Bytes = cmp.Or(o.Budget.Bytes, pointBytes)
	return Check(ctx, net, o)
}
