package bracket

import (
	"context"
	"errors"
	"fmt"
)

// ErrUnsupported is wrapped by the errors that say why a walk gets no bracket.
var ErrUnsupported = errors.New("no refined bracket")

func unsupported(reason string) error { return fmt.Errorf("%w: %s", ErrUnsupported, reason) }

var errBudget = unsupported("the model is too large for the work budget")

// A meter counts work, not time, so that results are the same on every machine.
type meter struct {
	ctx    context.Context
	left   int64
	parent *meter
}

func newMeter(ctx context.Context, budget int64) *meter { return &meter{ctx: ctx, left: budget} }

// share returns a meter for a share of what is left, which charges this one too.
func (m *meter) share(share float64) *meter {
	return &meter{m.ctx, int64(share * float64(min(m.left, 1<<62))), m}
}

// spend refuses, and charges nothing, if the operations are more than is left.
func (m *meter) spend(operations int) error {
	if int64(operations) > m.left {
		return errBudget
	}
	for payer := m; payer != nil; payer = payer.parent {
		payer.left -= int64(operations)
	}
	return m.ctx.Err()
}
