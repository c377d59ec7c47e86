//go:build slurm

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func slurmSays(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	require.NoError(t, err, string(out))
	return strings.TrimSpace(string(out))
}

// submitted returns the shards and the array's id that submit printed.
func submitted(t *testing.T, o outcome) (shards, array string) {
	t.Helper()
	require.Zero(t, o.status, o.stderr)
	match := regexp.MustCompile(`submitted shards (\S+) of \d+ as job (\d+)`).FindStringSubmatch(o.stderr)
	require.NotNil(t, match, o.stderr)
	return match[1], match[2]
}

func TestSlurmResubmitsOnlyACancelledTask(t *testing.T) {
	t.Setenv(asCommand, "1")
	dir := filepath.Join(t.TempDir(), awkward)
	submit := []string{"submit", "-", "--shards", "3", "--out", dir, "--partition", "main", "--time", "5", "--account", "queues"}

	shards, array := submitted(t, invoke(t, halfLoaded, append(submit, "--sbatch=--hold")...))
	assert.Equal(t, "0-2", shards)
	assert.Equal(t, "main 5:00 queues", slurmSays(t, "squeue", "--noheader", "--jobs", array, "--format=%P %l %a"))
	slurmSays(t, "scancel", array+"_1")
	slurmSays(t, "scontrol", "release", strings.Join(strings.Fields(slurmSays(t, "squeue", "--noheader", "--format=%F")), ","))
	require.Eventually(t, func() bool { return slurmSays(t, "squeue", "--noheader") == "" }, 2*time.Minute, 200*time.Millisecond)
	assert.NoFileExists(t, filepath.Join(dir, "result.json"))
	assert.Contains(t, invoke(t, "", "merge", dir).stderr, "missing: replications 1,4,7,10,13")

	second := invoke(t, halfLoaded, append(submit, "--wait", "--json")...)
	shards, _ = submitted(t, second)
	assert.Equal(t, "1", shards)
	whole := invoke(t, halfLoaded, "simulate", "-", "--json").stdout
	assert.Equal(t, whole, second.stdout)
	result, err := os.ReadFile(filepath.Join(dir, "result.json"))
	require.NoError(t, err)
	assert.Equal(t, whole, string(result))
}

func TestSlurmRunsASweepAndLeavesQueuedTasksAlone(t *testing.T) {
	t.Setenv(asCommand, "1")
	grid := []string{"-", "--vary", "model.service.rate=0.25,1,2", "--tolerance", "1.1"}
	submit := append([]string{"submit", "--shards", "2", "--out", t.TempDir()}, grid...)

	_, array := submitted(t, invoke(t, halfLoaded, append(submit, "--sbatch=--begin=now+5")...))
	slurmSays(t, "scancel", array+"_0")
	second := invoke(t, halfLoaded, append(submit, "--wait", "--json")...)
	shards, _ := submitted(t, second)
	assert.Equal(t, "0", shards)
	assert.Equal(t, invoke(t, halfLoaded, append([]string{"sweep", "--json"}, grid...)...).stdout, second.stdout)
}
