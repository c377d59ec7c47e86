package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/trace"
)

// A recording is the keys of a trace, or of an empirical distribution, that names a file.
type recording struct {
	File        string
	Time, Value string
	Scale, Slot float64
	Unit        trace.Unit
	Dates       trace.DateOrder
	Decimal     trace.DecimalMark
	Empty       trace.EmptyCells
	Numbers     trace.ListKind
}

func (r recording) options() trace.Options {
	return trace.Options{Time: r.Time, Value: r.Value, Unit: r.Unit, Dates: r.Dates, Decimal: r.Decimal, Empty: r.Empty, Numbers: r.Numbers}
}

func (r recording) validate(as role) error {
	switch {
	case r.File == "":
		return field.Errorf("file", "is missing")
	case as == perSlot && r.Slot == 0:
		return field.Errorf("slot", "is missing: give the length of a slot in seconds")
	case as != perSlot && r.Slot != 0:
		return field.Errorf("slot", "applies only to a trace on a link")
	}
	return field.First(field.NonNegative("scale", r.Scale), field.NonNegative("slot", r.Slot), r.options().Validate())
}

// A jobLog is the file from which a model or a flow replays its arrivals.
type jobLog struct {
	recording
	rows int
}

// follow has service times read as the arrivals from the same file were, so that both are in one order.
func (r *recording) follow(arrivals recording) {
	r.Time, r.Unit, r.Numbers = cmp.Or(r.Time, arrivals.Time), cmp.Or(r.Unit, arrivals.Unit), cmp.Or(r.Numbers, arrivals.Numbers)
	r.Dates, r.Decimal, r.Empty = cmp.Or(r.Dates, arrivals.Dates), cmp.Or(r.Decimal, arrivals.Decimal), cmp.Or(r.Empty, arrivals.Empty)
}

// recorded sets values to the sequence that a file holds for a role.
func (d decoder) recorded(n *node, values reflect.Value, as role, empirical bool) error {
	var r recording
	if err := d.fields(n, reflect.ValueOf(&r).Elem(), "type"); err != nil {
		return err
	}
	if empirical && r.Slot == 0 && (r.Value != "" || as == perSlot) {
		as = perJob // a distribution of a column's values, wherever it stands
	}
	if err := r.validate(as); err != nil {
		return err
	}
	paired := as == perJob && !empirical && d.arrivals.rows > 0 && filepath.Clean(r.File) == filepath.Clean(d.arrivals.File)
	if paired {
		r.follow(d.arrivals.recording)
	}
	if as == perJob && r.Time == "" && r.Value == "" {
		r.Numbers = trace.Values // A lone column is not to be sorted as if it held times.
	}
	sequence, err := d.files.read(d.ctx, r, as)
	switch {
	case err != nil:
		return err
	case paired && len(sequence) != d.arrivals.rows:
		return field.Errorf("empty", "leaves %d rows, but the arrivals from the same file have %d; give both the same value and empty", len(sequence), d.arrivals.rows)
	case as == gaps && !empirical:
		*d.arrivals = jobLog{r, len(sequence)}
	case as == gaps && len(sequence) > 1 && sequence[0] == 0:
		sequence = sequence[1:] // The first timestamp ends no gap.
	}
	// Each study gets its own copy.
	values.Set(reflect.ValueOf(floats.ScaleTo(make([]float64, len(sequence)), cmp.Or(r.Scale, 1), sequence)))
	return nil
}

// recordings reads each file once for each way of reading it, and keeps only the sequence.
type recordings struct {
	directory string
	mutex     sync.Mutex
	sequences map[reading][]float64
	warnings  []string
}

type reading struct {
	path    string
	options trace.Options
	role    role
	slot    float64
}

func (rs *recordings) read(ctx context.Context, r recording, as role) ([]float64, error) {
	key := reading{r.File, r.options(), as, r.Slot}
	if !filepath.IsAbs(key.path) {
		key.path = filepath.Join(rs.directory, key.path)
	}
	rs.mutex.Lock()
	defer rs.mutex.Unlock()
	if sequence, ok := rs.sequences[key]; ok {
		return sequence, nil
	}
	file, err := os.Open(key.path)
	if err != nil {
		return nil, field.In("file", err)
	}
	defer file.Close() //nolint:errcheck // only read
	sequence, summary, err := key.from(ctx, file)
	if setting, ok := errors.AsType[*field.Error](err); ok && setting.Path != "" {
		return nil, field.Errorf(setting.Path, "%s: %s", r.File, setting.Cause)
	} else if err != nil {
		return nil, field.In("file", fmt.Errorf("%s: %w", r.File, err))
	}
	rs.sequences[key] = sequence
	for _, warning := range summary.Warnings {
		if warning = r.File + ": " + warning; !slices.Contains(rs.warnings, warning) {
			rs.warnings = append(rs.warnings, warning)
		}
	}
	return sequence, nil
}

func (r reading) from(ctx context.Context, file *os.File) ([]float64, trace.Summary, error) {
	if r.role == perSlot {
		return trace.ReadSlots(ctx, file, r.options, r.slot)
	}
	log, err := trace.Read(ctx, file, r.options)
	if err != nil {
		return nil, trace.Summary{}, err
	}
	column := log.Values
	if r.role == gaps {
		column = log.Gaps
	}
	sequence, err := column()
	return sequence, log.Summary, err
}

// Warnings says what was assumed or mended in the document, and in the traces read so far.
func (d *Document) Warnings() []string {
	d.files.mutex.Lock()
	defer d.files.mutex.Unlock()
	return slices.Clone(d.files.warnings)
}
