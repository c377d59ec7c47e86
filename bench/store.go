package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/tailbound/tailbound/bench/internal/archive"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
)

const maxShards = 100_000

// A Store is a directory that keeps each replication of one study as it finishes, so
// that a rerun resumes, and so that machines can share the work. [Merge] reads it.
type Store struct {
	Dir string
	// Shard is the part of the work to do, counted from 0, of Shards parts (0 means 1).
	// The replications are dealt to the shards in turn, cell after cell.
	Shard, Shards int
	Origin        Origin
	// Notify, unless nil, is told of damaged files as they are replaced.
	Notify func(message string)
}

// An Origin says where a study came from. A store keeps it for [Merge] to hand back.
type Origin struct {
	Scenario string   `json:"scenario,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// A manifest lists the work of a study. A single study is one cell, with no axis.
type manifest struct {
	Outline SweepReport `json:"outline"`
	// Replications has each cell's, before any doubling; 0 if it is only bounded.
	Replications []int  `json:"replications"`
	Origin       Origin `json:"source"`
}

// Simulate is [Simulate], for the replications of the shard that are not stored yet.
// The report of one shard among several is Partial.
func (s Store) Simulate(ctx context.Context, study Study, o Options) (Report, error) {
	_, shelves, err := s.open(ctx, single(study), o)
	if err != nil {
		return Report{}, err
	}
	return analyze(ctx, study, planSimulation, o, shelves[0])
}

// Sweep is [Sweep], for the work of the shard that is not stored yet.
func (s Store) Sweep(ctx context.Context, grid Grid, o Options) (SweepReport, error) {
	if len(grid.Axes) == 0 {
		return SweepReport{}, errNoAxis
	}
	m, shelves, err := s.open(ctx, grid, o)
	if err != nil {
		return SweepReport{}, err
	}
	return grid.sweep(ctx, m.Outline, o, shelves)
}

// Unfinished returns the shards that have work left on a grid, and writes nothing.
// For the study of [Store.Simulate], pass a grid with no axis that is only simulated.
func (s Store) Unfinished(ctx context.Context, grid Grid, o Options) ([]int, error) {
	m, own, err := s.survey(ctx, grid, o)
	if err != nil {
		return nil, err
	}
	dir, err := scanFor(ctx, own)
	if err != nil {
		return nil, err
	}
	var shards []int
	for _, shelf := range m.shelves(dir) {
		missing, _, err := shelf.missing()
		if err != nil {
			return nil, err
		}
		if len(missing) == 0 && s.Shards <= 1 { // only folding tells whether a run for precision needs more
			_, err := shelf.merge()
			if _, gap := errors.AsType[gapError](err); gap {
				missing = []int{0}
			}
		}
		for _, index := range missing {
			shards = append(shards, (shelf.first+index)%max(1, s.Shards))
		}
	}
	slices.Sort(shards)
	return slices.Compact(shards), nil
}

func single(study Study) Grid {
	return Grid{Study: func([]string) (Study, error) { return study, nil }, Only: Simulation}
}

// survey validates the work, and returns its manifest and the directory that it would have.
func (s Store) survey(ctx context.Context, grid Grid, o Options) (manifest, archive.Dir, error) {
	m, dir := manifest{Origin: s.Origin}, archive.Dir{Path: s.Dir}
	err := field.First(field.Between("shards", max(1, s.Shards), 1, maxShards), field.NonNegative("shards", float64(s.Shards)),
		field.Between("shard", s.Shard, 0, max(1, s.Shards)-1))
	if s.Dir == "" {
		err = field.Errorf("dir", "is missing")
	}
	if err != nil {
		return m, dir, err
	}
	work := struct {
		Studies        []string
		Axes           []Axis
		Only           Half
		Oracle         oracle.Options
		FalseAlarmRate float64
	}{Axes: grid.Axes, Only: grid.Only}
	if grid.Only != Simulation {
		work.Oracle, work.FalseAlarmRate = o.Oracle, o.FalseAlarmRate
	}
	adaptive := false
	m.Outline, err = grid.survey(ctx, func(study Study) {
		work.Studies, dir.Identity.Seed = append(work.Studies, archive.Fingerprint(study)), study.Run.Seed
		replications := 0
		if grid.Only != Bounds {
			replications, adaptive = study.replications(), adaptive || study.Run.Precision > 0
		}
		m.Replications = append(m.Replications, replications)
	})
	if err == nil && adaptive && s.Shards > 1 {
		err = field.Errorf("run.precision", "cannot be used with shards, since none of them sees when it is reached: set the replications instead")
	}
	dir.Identity.Fingerprint = archive.Fingerprint(work)
	return m, dir, err
}

// open makes the directory the study's, unless it is another's, and returns the cells' shelves.
func (s Store) open(ctx context.Context, grid Grid, o Options) (manifest, []shelf, error) {
	m, dir, err := s.survey(ctx, grid, o)
	if err != nil {
		return m, nil, err
	}
	var mutex sync.Mutex
	notify := func(message string) {
		mutex.Lock()
		defer mutex.Unlock()
		if s.Notify != nil {
			s.Notify(message)
		}
	}
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return m, nil, fmt.Errorf("cannot store the study: %w", err)
	}
	_, err = recall(shelf{dir: &dir, notify: notify}, archive.Key{Kind: archive.Manifest}, func() (manifest, error) {
		_, err := scanFor(ctx, dir)
		return m, err
	})
	// A whole run takes up what shards left in the directories below. If those hold
	// anything that cannot be merged, it keeps to its own files.
	if err == nil && s.Shards <= 1 {
		if found, err := scanFor(ctx, dir); err == nil {
			dir = found
		}
	}
	shelves := m.shelves(dir)
	for i := range shelves {
		shelves[i].shard, shelves[i].shards, shelves[i].notify = s.Shard, s.Shards, notify
	}
	return m, shelves, err
}

// scanFor scans a study's directory, which need not exist, and refuses it if it is another's.
func scanFor(ctx context.Context, own archive.Dir) (archive.Dir, error) {
	dir, _, err := archive.Scan(ctx, own.Path)
	switch {
	case err != nil && !errors.Is(err, os.ErrNotExist):
		return dir, err
	case dir.Empty():
		return own, nil
	case dir.Identity != own.Identity:
		return dir, own.Refuse(own.Path, dir.Identity)
	}
	return dir, nil
}

func (m manifest) shelves(dir archive.Dir) []shelf {
	shelves, first := make([]shelf, len(m.Replications)), 0
	for i, replications := range m.Replications {
		shelves[i] = shelf{dir: &dir, cell: i, load: m.Outline.Cells[i].Load, replications: replications, first: first}
		first += max(1, replications)
	}
	return shelves
}
