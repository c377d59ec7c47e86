package bench

import (
	"errors"
	"os"

	"github.com/tailbound/tailbound/bench/internal/archive"
	"github.com/tailbound/tailbound/queues"
)

// A shelf is one cell's place in a store. The zero shelf keeps nothing and owns all the work.
type shelf struct {
	dir          *archive.Dir
	cell         int
	load         float64
	replications int
	// first numbers the cell's first piece of work among those of the whole study.
	first         int
	shard, shards int
	notify        func(message string)
}

// owns reports whether a replication is this shard's work.
func (s shelf) owns(index int) bool { return s.shards <= 1 || (s.first+index)%s.shards == s.shard }

// idle reports whether the shard has no work in this cell.
func (s shelf) idle() bool {
	for index := range max(1, s.replications) {
		if s.owns(index) {
			return false
		}
	}
	return true
}

func (s shelf) planKey() archive.Key { return archive.Key{Kind: archive.Plan, Cell: s.cell} }

func (s shelf) recordKey(index int) archive.Key {
	return archive.Key{Kind: archive.Replication, Cell: s.cell, Index: index}
}

func (s shelf) plan(compute func() (plan, error)) (plan, error) {
	return keep(s, s.planKey(), compute, plan{Unstable: true}, func(p plan) bool { return p.Unstable })
}

func (s shelf) record(index int, compute func() (record, error)) (record, error) {
	return keep(s, s.recordKey(index), compute, record{Overloaded: true}, func(r record) bool { return r.Overloaded })
}

// keep returns a stored piece, or else computes and stores it. That the cell is
// unstable is a result too: it is stored as the marker, and comes back as an error.
func keep[Piece any](s shelf, key archive.Key, compute func() (Piece, error), marker Piece, isMarker func(Piece) bool) (Piece, error) {
	if s.dir == nil {
		return compute()
	}
	piece, err := recall(s, key, func() (Piece, error) {
		piece, err := compute()
		if isUnstable(err) {
			return marker, nil
		}
		return piece, err
	})
	if err == nil && isMarker(piece) {
		err = &queues.OverloadError{Load: s.load}
	}
	return piece, err
}

// recall reads a piece, or computes and writes it if it is absent or damaged.
func recall[Piece any](s shelf, key archive.Key, compute func() (Piece, error)) (Piece, error) {
	piece, err := archive.Read[Piece](*s.dir, key)
	if damaged, ok := errors.AsType[*archive.DamagedError](err); ok {
		s.notify(damaged.Error() + ", and is made anew")
	} else if !errors.Is(err, os.ErrNotExist) {
		return piece, err
	}
	if piece, err = compute(); err != nil {
		return piece, err
	}
	return piece, archive.Write(*s.dir, key, piece)
}

// missing returns the replications that a scanned directory lacks. An absent plan
// counts as the first, whose shard makes it. A cell found unstable lacks nothing.
func (s shelf) missing() (indexes []int, unstable bool, err error) {
	var present []int
	for index := range s.replications {
		if s.dir.Has(s.recordKey(index)) {
			present = append(present, index)
		} else {
			indexes = append(indexes, index)
		}
	}
	if !s.dir.Has(s.planKey()) {
		if len(indexes) == 0 {
			indexes = []int{0}
		}
		return indexes, false, nil
	}
	p, err := archive.Read[plan](*s.dir, s.planKey())
	unstable = p.Unstable
	for i := 0; i < len(present) && len(indexes) > 0 && err == nil && !unstable; i++ {
		var r record
		r, err = archive.Read[record](*s.dir, s.recordKey(present[i]))
		unstable = r.Overloaded
	}
	if unstable {
		indexes = nil
	}
	return indexes, unstable, err
}
