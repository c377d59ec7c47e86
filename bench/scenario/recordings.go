package scenario

import (
	"cmp"
	"context"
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

// recorded sets values to the sequence that a file holds for a role.
func (d decoder) recorded(n *node, values reflect.Value, as role, empirical bool) error {
	var r recording
	if err := d.fields(n, reflect.ValueOf(&r).Elem(), "type"); err != nil {
		return err
	}
	if empirical && (r.Value != "" || as == perSlot && r.Slot == 0) {
		as = perJob // a distribution of a column's values, wherever it stands
	}
	switch {
	case r.File == "":
		return field.Errorf("file", "is missing")
	case as == perSlot && r.Slot == 0:
		return field.Errorf("slot", "is missing: give the length of a slot in seconds")
	case as != perSlot && r.Slot != 0:
		return field.Errorf("slot", "applies only to a trace on a link")
	}
	if err := field.First(field.NonNegative("scale", r.Scale), field.NonNegative("slot", r.Slot), r.options().Validate()); err != nil {
		return err
	}
	log, err := d.files.read(d.ctx, r)
	if err != nil {
		return field.Errorf("file", "%v", err)
	}
	var sequence []float64
	switch as {
	case perSlot:
		sequence, err = log.PerSlot(r.Slot)
	case gaps:
		sequence, err = log.Gaps()
	case perJob:
		sequence, err = log.Values()
	}
	floats.Scale(cmp.Or(r.Scale, 1), sequence)
	values.Set(reflect.ValueOf(sequence))
	return err
}

// recordings reads each file once for each way of reading it.
type recordings struct {
	directory string
	mutex     sync.Mutex
	logs      map[reading]*trace.Log
	warnings  []string
}

type reading struct {
	path    string
	options trace.Options
}

func (rs *recordings) read(ctx context.Context, r recording) (*trace.Log, error) {
	key := reading{r.File, r.options()}
	if !filepath.IsAbs(key.path) {
		key.path = filepath.Join(rs.directory, key.path)
	}
	rs.mutex.Lock()
	defer rs.mutex.Unlock()
	if log := rs.logs[key]; log != nil {
		return log, nil
	}
	log, err := trace.ReadFile(ctx, key.path, key.options)
	if err != nil {
		return nil, err
	}
	rs.logs[key] = log
	for _, warning := range log.Warnings {
		if warning = r.File + ": " + warning; !slices.Contains(rs.warnings, warning) {
			rs.warnings = append(rs.warnings, warning)
		}
	}
	return log, nil
}

// Warnings says what was assumed or mended in the traces read so far.
func (d *Document) Warnings() []string {
	d.files.mutex.Lock()
	defer d.files.mutex.Unlock()
	return slices.Clone(d.files.warnings)
}
