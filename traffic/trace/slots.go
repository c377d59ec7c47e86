package trace

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
)

const maxSlots = 50_000_000

// ReadSlots gives what [Log.PerSlot] gives, in memory that does not grow with the number
// of rows. It reads r once. Only if the earliest row is not among the first 100,000 does
// it read again, for which r must be an [io.Seeker].
func ReadSlots(ctx context.Context, r io.Reader, o Options, seconds float64) ([]float64, Summary, error) {
	rewind := rewinder(r)
	found, err := newScanner(r, o)
	if err != nil {
		return nil, Summary{}, err
	}
	o, found.layout.guessed = found.options, false
	s, err := newSlots(seconds, o)
	if err = field.First(err, found.layout.slotless(o)); err == nil {
		err = found.run(ctx, s.stream)
	}
	if err == nil {
		err = s.release()
	}
	if err == nil && found.earliest < s.origin {
		s.origin, s.sums = found.earliest, s.sums[:0]
		if err = rewind(); err == nil {
			_, err = scan(ctx, r, o, s.add)
		}
	}
	if err != nil {
		return nil, Summary{}, err
	}
	return s.sums, found.Summary, nil
}

// rewinder returns a function that takes r back to where it is now.
func rewinder(r io.Reader) func() error {
	if seeker, ok := r.(io.Seeker); ok {
		if start, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return func() error {
				_, err := seeker.Seek(start, io.SeekStart)
				return err
			}
		}
	}
	return func() error {
		return errors.New("the earliest row comes late, and a stream cannot be read twice; give a file")
	}
}

// slotless says why the rows cannot be put into slots, if they cannot.
func (l layout) slotless(o Options) error {
	if o.Numbers == Values {
		return l.noValues
	}
	return l.noTimes
}

type slots struct {
	options Options
	origin  int64
	width   float64 // nanoseconds
	whole   int64   // the width, if it is whole: dividing integers puts a row on a boundary in the right slot
	sums    []float64

	held     []Row // the first rows of a stream, among which the origin is sought
	released bool
}

func newSlots(seconds float64, o Options) (*slots, error) {
	s := &slots{width: seconds * 1e9, options: o}
	if rounded := math.Round(s.width); rounded < 1<<62 && math.Abs(rounded-s.width) <= 1e-15*rounded {
		s.whole = int64(rounded)
	}
	return s, field.Positive(o.Prefix+"slot", seconds)
}

// stream adds a row without knowing the earliest time.
func (s *slots) stream(r Row) error {
	const mostHeld = 100_000
	switch {
	case s.released && r.Time < s.origin:
		return nil // The second pass counts it.
	case s.released:
		return s.add(r)
	}
	if s.held = append(s.held, r); len(s.held) < mostHeld {
		return nil
	}
	return s.release()
}

func (s *slots) release() error {
	rows := s.held
	if s.held, s.released = nil, true; len(rows) == 0 {
		return nil
	}
	s.origin = slices.MinFunc(rows, byTime).Time
	return s.addAll(rows)
}

func byTime(a, b Row) int { return cmp.Compare(a.Time, b.Time) }

func (s *slots) addAll(rows []Row) error {
	if s.options.Numbers != Values { // Size it once, or refuse at once.
		if _, err := s.reach(slices.MaxFunc(rows, byTime).Time); err != nil {
			return err
		}
	}
	for _, r := range rows {
		if err := s.add(r); err != nil {
			return err
		}
	}
	return nil
}

// reach extends the sums to the slot of a time, and returns that slot.
func (s *slots) reach(time int64) (int, error) {
	position := float64(time-s.origin) / s.width
	if position >= maxSlots || position < 0 {
		return 0, field.Errorf(s.options.Prefix+"slot", "gives more than %d slots; choose a longer one", maxSlots)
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

func (s *slots) add(r Row) error {
	if s.options.Numbers == Values {
		if s.sums = append(s.sums, r.Value); len(s.sums) > maxSlots {
			return field.Errorf("", "the trace has more than %d slots", maxSlots)
		}
		return nil
	}
	slot, err := s.reach(r.Time)
	if err != nil {
		return err
	}
	if s.options.Value == "" {
		r.Value = 1
	}
	s.sums[slot] += r.Value
	return nil
}
