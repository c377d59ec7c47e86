package trace

import (
	"context"
	"io"
	"math"

	"github.com/tailbound/tailbound/internal/field"
)

const maxSlots = 50_000_000

// ReadSlots gives what [Log.PerSlot] gives, in memory that does not grow with the number of rows.
// It reads r once, or twice if the earliest row is not the first.
func ReadSlots(ctx context.Context, r io.ReadSeeker, o Options, seconds float64) ([]float64, Summary, error) {
	s, err := newSlots(seconds, o.Value != "")
	if err != nil {
		return nil, Summary{}, err
	}
	start, err := r.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, Summary{}, err
	}
	started := false
	found, err := scan(ctx, r, o, func(next row) error {
		if !started {
			s.origin, started = next.time, true
		}
		if next.time < s.origin {
			return nil // The second pass counts it.
		}
		return s.add(next)
	})
	if err == nil {
		err = found.layout.noTimes
	}
	if err == nil && found.earliest < s.origin {
		s.origin, s.sums = found.earliest, s.sums[:0]
		if _, err = r.Seek(start, io.SeekStart); err == nil {
			_, err = scan(ctx, r, o, s.add)
		}
	}
	if err != nil {
		return nil, Summary{}, err
	}
	return s.sums, found.Summary, nil
}

type slots struct {
	origin   int64
	width    float64 // nanoseconds
	whole    int64   // the width, if it is whole: dividing integers puts a row on a boundary in the right slot
	weighted bool
	sums     []float64
}

func newSlots(seconds float64, weighted bool) (*slots, error) {
	s := &slots{width: seconds * 1e9, weighted: weighted}
	if rounded := math.Round(s.width); rounded < 1<<62 && math.Abs(rounded-s.width) <= 1e-15*rounded {
		s.whole = int64(rounded)
	}
	return s, field.Positive("slot", seconds)
}

// reach extends the sums to the slot of a time, and returns that slot.
func (s *slots) reach(time int64) (int, error) {
	position := float64(time-s.origin) / s.width
	if position >= maxSlots || position < 0 {
		return 0, field.Errorf("slot", "gives more than %d slots; choose a longer one", maxSlots)
	}
	slot := int(position)
	if s.whole > 0 {
		slot = int((time - s.origin) / s.whole)
	}
	if missing := slot + 1 - len(s.sums); missing > 0 {
		s.sums = append(s.sums, make([]float64, missing)...)
	}
	return slot, nil
}

func (s *slots) add(r row) error {
	slot, err := s.reach(r.time)
	if err != nil {
		return err
	}
	if !s.weighted {
		r.value = 1
	}
	s.sums[slot] += r.value
	return nil
}
