package bench_test

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/traffic/dist"
)

func smallStudy(seed uint64) bench.Study {
	study := singleQueue(0.5, dist.Exponential{Rate: 1}, bench.Run{Length: 2000, Replications: 7, Seed: seed})
	study.Measures = nil // so that the pilot chooses the points
	return study
}

func asJSON[Value any](t *testing.T, v Value) string {
	t.Helper()
	text, err := json.Marshal(v)
	require.NoError(t, err)
	return string(text)
}

func runShards(t *testing.T, dir string, study bench.Study, of int, shards ...int) {
	t.Helper()
	for _, shard := range shards {
		report, err := bench.Store{Dir: dir, Shard: shard, Shards: of}.Simulate(t.Context(), study, bench.Options{})
		require.NoError(t, err)
		require.Equal(t, of > 1, report.Partial)
	}
}

func assertMergesAsOneRun(t *testing.T, dir string, study bench.Study) bench.Merged {
	t.Helper()
	whole, err := bench.Simulate(t.Context(), study, bench.Options{Workers: 1})
	require.NoError(t, err)
	merged, err := bench.Merge(t.Context(), dir)
	require.NoError(t, err)
	assert.Equal(t, asJSON(t, whole), asJSON(t, merged.Report))
	return merged
}

func unfinished(t *testing.T, store bench.Store, study bench.Study) []int {
	t.Helper()
	grid := bench.Grid{Only: bench.Simulation, Study: func([]string) (bench.Study, error) { return study, nil }}
	shards, err := store.Unfinished(t.Context(), grid, bench.Options{})
	require.NoError(t, err)
	return shards
}

func TestARerunTakesUpTheShardsBelowItsDirectory(t *testing.T) {
	dir := t.TempDir()
	runShards(t, filepath.Join(dir, "a"), smallStudy(1), 7, 0, 1, 2, 3, 5, 6)
	runShards(t, dir, smallStudy(1), 1, 0)
	made, err := filepath.Glob(filepath.Join(dir, "replication-*"))
	require.NoError(t, err)
	assert.Equal(t, []string{filepath.Join(dir, "replication-0000-0004.json")}, made)
	assertMergesAsOneRun(t, dir, smallStudy(1))
}

func TestShardsOfSeveralMachinesMergeAndDuplicatesCountOnce(t *testing.T) {
	dir := t.TempDir()
	runShards(t, filepath.Join(dir, "a"), smallStudy(1), 3, 2, 0)
	runShards(t, filepath.Join(dir, "b"), smallStudy(1), 2, 1)
	_, err := bench.Merge(t.Context(), dir)
	require.ErrorContains(t, err, "missing: replication 4")
	for shards, want := range map[int][]int{3: {1}, 100: {4}} {
		assert.Equal(t, want, unfinished(t, bench.Store{Dir: dir, Shards: shards}, smallStudy(1)))
	}

	runShards(t, filepath.Join(dir, "b"), smallStudy(1), 3, 1)
	require.NoError(t, os.Rename(filepath.Join(dir, "b", "replication-0000-0004.json"), filepath.Join(dir, "renamed")))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "result.json"), nil, 0o600))
	assertMergesAsOneRun(t, dir, smallStudy(1))
}

func TestAnInterruptedRunReportsWhatItHasAndResumes(t *testing.T) {
	store, study := bench.Store{Dir: t.TempDir()}, smallStudy(1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	partial, err := store.Simulate(ctx, study, bench.Options{Workers: 1, Progress: func(done, total int64) {
		if 2*done > total {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, partial.Partial)
	assert.InDelta(t, 7000, partial.Results[0].Samples, 1000)

	first := filepath.Join(store.Dir, "replication-0000-0000.json")
	before, err := os.Stat(first)
	require.NoError(t, err)
	resumed, err := store.Simulate(t.Context(), study, bench.Options{})
	require.NoError(t, err)
	after, err := os.Stat(first)
	require.NoError(t, err)
	assert.True(t, os.SameFile(before, after), "a stored replication is not run again")
	assert.Equal(t, asJSON(t, resumed), asJSON(t, assertMergesAsOneRun(t, store.Dir, study).Report))
}

func TestARunForPrecisionMergesButDoesNotShard(t *testing.T) {
	dir, study := t.TempDir(), singleQueue(0.5, dist.Exponential{Rate: 1}, bench.Run{Length: 2000, Replications: 2, Precision: 0.1})
	runShards(t, dir, study, 1, 0)
	assert.Greater(t, assertMergesAsOneRun(t, dir, study).Report.Results[0].Samples, int64(4000))
	assert.Empty(t, unfinished(t, bench.Store{Dir: dir}, study))
	require.NoError(t, os.Remove(filepath.Join(dir, "replication-0000-0003.json")))
	assert.Equal(t, []int{0}, unfinished(t, bench.Store{Dir: dir}, study), "beyond the first two replications")
	_, err := bench.Merge(t.Context(), dir)
	require.ErrorContains(t, err, "missing: replication 3")
	_, err = bench.Store{Dir: dir, Shards: 2}.Simulate(t.Context(), study, bench.Options{})
	require.ErrorContains(t, err, "run.precision")
}

func TestAMixOfStudiesIsRefused(t *testing.T) {
	slower := smallStudy(1)
	slower.Model = singleQueue(0.5, dist.Exponential{Rate: 0.99}, bench.Run{}).Model
	for want, other := range map[string]bench.Study{"another seed": smallStudy(2), "another scenario": slower} {
		dir := t.TempDir()
		runShards(t, dir, smallStudy(1), 2, 0)
		for range 2 { // and again, without the file that names the study
			_, err := bench.Store{Dir: dir, Shard: 1, Shards: 2}.Simulate(t.Context(), other, bench.Options{})
			require.ErrorContains(t, err, want)
			require.NoError(t, os.RemoveAll(filepath.Join(dir, "study.json")))
		}
		runShards(t, filepath.Join(dir, "other"), other, 2, 1)
		_, err := bench.Merge(t.Context(), dir)
		require.ErrorContains(t, err, want)
	}
}

func rewrite(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, change(data), 0o600))
}

func TestDamageIsNamedAndMended(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"study.json":                 func([]byte) []byte { return nil },
		"plan-0000.json":             func(b []byte) []byte { return b[:len(b)/2] },
		"replication-0000-0003.json": func(b []byte) []byte { return bytes.Replace(b, []byte(`"sum":`), []byte(`"sum":1`), 1) },
	} {
		dir := t.TempDir()
		runShards(t, dir, smallStudy(1), 1, 0)
		rewrite(t, filepath.Join(dir, name), damage)
		_, err := bench.Merge(t.Context(), dir)
		require.ErrorContains(t, err, "damaged: "+filepath.Join(dir, name))

		var notices []string
		_, err = bench.Store{Dir: dir, Notify: func(m string) { notices = append(notices, m) }}.Simulate(t.Context(), smallStudy(1), bench.Options{})
		require.NoError(t, err)
		assert.Len(t, notices, 1)
		assertMergesAsOneRun(t, dir, smallStudy(1))
	}
}

func TestALaterFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	runShards(t, dir, smallStudy(1), 1, 0)
	rewrite(t, filepath.Join(dir, "plan-0000.json"), func(b []byte) []byte {
		return bytes.Replace(b, []byte(`"tailbound_store":1`), []byte(`"tailbound_store":2`), 1)
	})
	_, err := bench.Store{Dir: dir}.Simulate(t.Context(), smallStudy(1), bench.Options{})
	require.ErrorContains(t, err, "version 2")
	_, err = bench.Merge(t.Context(), dir)
	require.ErrorContains(t, err, "version 2")
}

func TestAShardedSweepMergesWithItsBoundsAndUnstableCells(t *testing.T) {
	for _, only := range []bench.Half{"", bench.Bounds, bench.Simulation} {
		grid := bench.Grid{Only: only, Axes: []bench.Axis{{Path: "load", Values: []string{"0.3", "1.5", "0.6"}}},
			Study: func(settings []string) (bench.Study, error) {
				load, err := strconv.ParseFloat(strings.TrimPrefix(settings[0], "load="), 64)
				return singleQueue(load, dist.Exponential{Rate: 1}, bench.Run{Length: 2000, Replications: 2}), err
			}}
		store := bench.Store{Dir: t.TempDir(), Shards: 5}
		for store.Shard = range store.Shards {
			_, err := store.Sweep(t.Context(), grid, bench.Options{})
			require.NoError(t, err)
			if store.Shard == 0 {
				_, err = bench.Merge(t.Context(), store.Dir)
				require.ErrorContains(t, err, "with load=0.6")
			}
		}
		whole, err := bench.Sweep(t.Context(), grid, bench.Options{})
		require.NoError(t, err)
		assert.True(t, whole.Cells[1].Unstable)
		merged, err := bench.Merge(t.Context(), store.Dir)
		require.NoError(t, err)
		assert.Equal(t, asJSON(t, whole), asJSON(t, merged.Sweep))
	}
}

// The files were written by the first release, and must never be made anew.
func TestAStoreOfVersion1StillMergesAndResumes(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/store-v1")))
	var want bench.SweepReport
	data, err := os.ReadFile(filepath.Join(dir, "result.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &want))

	merged, err := bench.Merge(t.Context(), dir)
	require.NoError(t, err)
	require.Len(t, merged.Sweep.Cells, 2)
	assert.True(t, merged.Sweep.Cells[0].Unstable)
	for i, p := range want.Cells[1].Report.Results[0].Points {
		got := merged.Sweep.Cells[1].Report.Results[0].Points[i]
		assert.Equal(t, []*float64{p.Estimate, p.Lower, p.Upper}, []*float64{got.Estimate, got.Lower, got.Upper})
	}

	require.NoError(t, os.Remove(filepath.Join(dir, "replication-0001-0001.json")))
	resumed, err := bench.Store{Dir: dir}.Sweep(t.Context(), bench.Grid{Axes: merged.Sweep.Axes, Study: func(settings []string) (bench.Study, error) {
		return scenario.Parse([]byte(merged.Origin.Scenario), settings...)
	}}, bench.Options{})
	require.NoError(t, err)
	assert.Equal(t, want.Cells[1].Report.Results[0].Samples, resumed.Cells[1].Report.Results[0].Samples)
}
