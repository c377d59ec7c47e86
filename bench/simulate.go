package bench

import (
	"context"
	"errors"
)

// Simulate estimates every measure from independent replications. An overloaded
// model runs with a warning, until a [*queues.OverloadError] stops it. A model fed
// only by traces is replayed once, whole, with no warm-up and no interval.
//
// If ctx ends once the replications have begun, its error comes with a report of the
// samples so far, which is marked as Partial.
func Simulate(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	return analyze(ctx, s, planSimulation, o, shelf{})
}

// analyze does the work on a valid study that the shelf does not hold yet.
func analyze(ctx context.Context, s Study, planOf func(context.Context, Study) (plan, error), o Options, shelf shelf) (Report, error) {
	p, err := shelf.plan(func() (plan, error) { return planOf(ctx, s) })
	if err != nil {
		return Report{}, err
	}
	records, err := experiment{study: s, plan: p, options: o, shelf: shelf}.run(ctx)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return Report{}, err
	}
	return p.fold(records), err
}
