package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/bench/internal/archive"
	"github.com/tailbound/tailbound/internal/ranges"
	"github.com/tailbound/tailbound/queues"
)

// Merged is what a store holds: the report of a single study, or that of a sweep.
type Merged struct {
	Report  *Report
	Sweep   *SweepReport
	Origin  Origin
	Damaged []string // files that were passed over, since a copy was whole
}

// Merge returns, bit for bit, what one machine would have found for the study that a
// [Store] holds. It needs neither the scenario nor its traces. It also reads the
// directories below dir, so the shards of several machines may be copied side by side.
// A piece that is there twice counts once. It is an error if pieces are from different
// studies, or if any is missing or damaged, and the error names them.
func Merge(ctx context.Context, dir string) (Merged, error) {
	found, damaged, err := archive.Scan(ctx, dir)
	if err != nil {
		return Merged{}, err
	}
	key := archive.Key{Kind: archive.Manifest}
	if found.Empty() && len(damaged) == 0 {
		return Merged{}, fmt.Errorf("%s holds no stored study", dir)
	} else if !found.Has(key) {
		return Merged{}, incomplete(dir, []string{"study.json"}, damaged)
	}
	m, err := archive.Read[manifest](found, key)
	if err != nil {
		return Merged{}, err
	}
	if len(m.Replications) == 0 || len(m.Replications) != len(m.Outline.Cells) {
		return Merged{}, fmt.Errorf("the study.json of %s does not list its cells", dir)
	}
	sweep := m.Outline
	var missing []string
	for i, shelf := range m.shelves(found) {
		cell := &sweep.Cells[i]
		report, err := shelf.merge()
		if gap, ok := errors.AsType[gapError](err); ok {
			missing = append(missing, gap.in(sweep.Axes, *cell))
		} else if cell.Unstable = isUnstable(err) && len(sweep.Axes) > 0; err == nil {
			cell.Report = &report
		} else if !cell.Unstable {
			return Merged{}, err
		}
		if err := ctx.Err(); err != nil {
			return Merged{}, err
		}
	}
	if len(missing) > 0 {
		return Merged{}, incomplete(dir, missing, damaged)
	}
	if len(sweep.Axes) == 0 {
		return Merged{Report: sweep.Cells[0].Report, Origin: m.Origin, Damaged: damaged}, nil
	}
	return Merged{Sweep: &sweep, Origin: m.Origin, Damaged: damaged}, nil
}

// A gapError says what a cell lacks.
type gapError string

func (g gapError) Error() string { return string(g) }

func (g gapError) in(axes []Axis, cell Cell) string {
	if len(axes) == 0 {
		return string(g)
	}
	return string(g) + " with " + strings.Join(Grid{Axes: axes}.settings(cell.Values), ", ")
}

func lacking(indexes []int) error {
	if len(indexes) == 1 {
		return gapError("replication " + ranges.Format(indexes))
	}
	return gapError("replications " + ranges.Format(indexes))
}

// merge folds a cell's stored records.
func (s shelf) merge() (Report, error) {
	missing, unstable, err := s.missing()
	switch {
	case err != nil:
		return Report{}, err
	case unstable:
		return Report{}, &queues.OverloadError{Load: s.load}
	case !s.dir.Has(s.planKey()) && (s.replications == 0 || s.dir.Has(s.recordKey(missing[0]))):
		return Report{}, gapError("the plan")
	case len(missing) > 0:
		return Report{}, lacking(missing)
	}
	p, err := archive.Read[plan](*s.dir, s.planKey())
	if err != nil {
		return Report{}, err
	}
	records, err := p.gather(func(records []record, count int) ([]record, error) {
		for index := len(records); index < count; index++ {
			r, err := s.record(index, func() (record, error) { return record{}, lacking([]int{index}) })
			if err != nil {
				return nil, err
			}
			records = append(records, r)
		}
		return records, nil
	})
	if err != nil {
		return Report{}, err
	}
	if i := slices.IndexFunc(records, func(r record) bool { return !p.fits(r) }); i >= 0 {
		return Report{}, fmt.Errorf("replication %d of %s was run at other points than its plan has: remove it, and run it again", i, s.dir.Path)
	}
	return p.fold(records), nil
}

func incomplete(dir string, missing, damaged []string) error {
	const mostShown = 20
	message := dir + " is incomplete; run the study on it again to finish it"
	list := func(label string, items []string) {
		for _, item := range items[:min(len(items), mostShown)] {
			message += "\n  " + label + ": " + item
		}
		if len(items) > mostShown {
			message += fmt.Sprintf("\n  %s: %d more", label, len(items)-mostShown)
		}
	}
	list("missing", missing)
	list("damaged", damaged)
	return errors.New(message)
}
