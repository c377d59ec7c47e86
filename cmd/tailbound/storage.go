package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

// storage holds the flags that keep a study's replications, and share them out.
type storage struct{ dir, shard string }

func (s *storage) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.dir, "out", "", "keep each finished replication in `DIR`; a rerun resumes")
	cmd.Flags().StringVar(&s.shard, "shard", "", "run only part `I/N` of the work, with I from 0; needs --out")
}

// store returns the store that the flags ask for, or nil for none.
func (s storage) store(cmd *cobra.Command) (*bench.Store, error) {
	sharded := cmd.Flags().Changed("shard")
	switch {
	case s.dir == "" && cmd.Flags().Changed("out"):
		return nil, errors.New("--out: must name a directory")
	case s.dir == "" && sharded:
		return nil, errors.New("--shard needs --out, the directory that the shards are merged from")
	case s.dir == "":
		return nil, nil
	}
	store := &bench.Store{Dir: s.dir, Notify: func(message string) { warn(cmd, message) }}
	if !sharded {
		return store, nil
	}
	index, count, _ := strings.Cut(s.shard, "/")
	var badIndex, badCount error
	store.Shard, badIndex = strconv.Atoi(index)
	store.Shards, badCount = strconv.Atoi(count)
	if badIndex != nil || badCount != nil || store.Shard < 0 || store.Shard >= store.Shards {
		return nil, fmt.Errorf("--shard: must be I/N with I from 0 to N-1, such as 0/3, not %q", s.shard)
	}
	return store, nil
}
