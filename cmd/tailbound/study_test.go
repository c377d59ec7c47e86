//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
)

// asCommand turns the test binary into the command, for the tests that need a process.
const asCommand = "TAILBOUND_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// awkward is a name that a shell would split, expand and run.
const awkward = `it's "a" $(touch pwned) ` + "`touch pwned`" + ` %j; & b`

func stored(t *testing.T, dir string) (replications int) {
	t.Helper()
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "replication-") {
			replications++
		}
	}
	return replications
}

// signalled runs the command on halfLoaded, and signals it once dir holds two replications.
func signalled(t *testing.T, signal os.Signal, dir string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), os.Args[0], append(args, "--out", dir, "--workers", "1")...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(os.Environ(), asCommand+"=1"), strings.NewReader(halfLoaded), &stdout, &stderr
	require.NoError(t, cmd.Start())
	require.Eventually(t, func() bool { return stored(t, dir) >= 2 }, time.Minute, time.Millisecond)
	require.NoError(t, cmd.Process.Signal(signal))
	require.Error(t, cmd.Wait())
	return outcome{exitStatus(cmd.ProcessState.ExitCode()), stdout.String(), stderr.String()}
}

func TestAKilledStudyResumesToTheSameResult(t *testing.T) {
	dir, args := t.TempDir(), []string{"simulate", "-", "--json", "--length", "2e5", "--replications", "200"}
	if testing.Short() {
		args[4] = "2e4"
	}
	signalled(t, syscall.SIGKILL, dir, args...)
	assert.Less(t, stored(t, dir), 200)
	assert.Contains(t, invoke(t, "", "merge", dir).stderr, "missing: replications")

	whole := invoke(t, halfLoaded, args...)
	assert.Equal(t, whole, invoke(t, halfLoaded, append(args, "--out", dir)...))
	assert.Equal(t, whole, invoke(t, "", "merge", dir, "--json"))
}

func TestCtrlCPrintsWhatIsKnown(t *testing.T) {
	o := signalled(t, os.Interrupt, t.TempDir(), "simulate", "-", "--json", "--length", "1e5", "--replications", "10000")
	assert.Equal(t, exitInterrupted, o.status)
	assert.Contains(t, o.stderr, "of its 10000 replications are finished")
	o.status = 0
	r := decoded[bench.Report](t, o)
	assert.True(t, r.Partial)
	assert.InDelta(t, 0.5, *r.Results[0].Points[0].Estimate, 0.02)
}

func TestThreeShardsMergeToTheSameResult(t *testing.T) {
	for _, args := range [][]string{{"simulate", "-"}, {"sweep", "-", "--vary", "model.service.rate=0.25,1"}} {
		dir := t.TempDir()
		for _, shard := range []string{"2/3", "0/3", "1/3"} {
			assert.Equal(t, exitBadInput, invoke(t, "", "merge", dir).status)
			require.Zero(t, invoke(t, halfLoaded, append(args, "--out", dir, "--shard", shard)...).status)
		}
		for _, format := range []string{"--json", "--csv"} {
			assert.Equal(t, invoke(t, halfLoaded, append(args, format)...), invoke(t, "", "merge", dir, format))
		}
	}
}

// oneAfterAnother stands in for sbatch: it runs a job's script at once, for each of three tasks.
const oneAfterAnother = `#!/bin/sh
set -e
script=$(cat)
printf '%s\n' "$@" >>options
case "$*" in
*--array=0-2*) for task in 0 1 2; do SLURM_ARRAY_TASK_ID=$task sh -c "$script" >&2; done ;;
*) SLURM_JOB_ID=8 sh -c "$script" >&2 ;;
esac
echo '7;cluster'
`

func TestTheDryRunIsAScriptInWhichNamesStayText(t *testing.T) {
	home := filepath.Join(t.TempDir(), awkward+"\nJOB\n")
	require.NoError(t, os.Mkdir(home, 0o700))
	t.Chdir(home)
	require.NoError(t, os.WriteFile("sbatch", []byte(oneAfterAnother), 0o700))
	require.NoError(t, os.WriteFile("queue.yaml", []byte(halfLoaded), 0o600))
	shared := []string{"queue.yaml", "--set", `name="SCENARIO\n$(touch pwned)"`, "--length", "1e3"}

	o := invoke(t, "", append([]string{"submit", "--shards", "3", "--out", awkward, "--account", awkward, "--time", "5", "--dry-run"}, shared...)...)
	require.Zero(t, o.status, o.stderr)
	require.NoDirExists(t, awkward)
	shell := exec.CommandContext(t.Context(), "/bin/sh", "-c", o.stdout)
	shell.Env = append(os.Environ(), asCommand+"=1", "PATH="+home+":"+os.Getenv("PATH"))
	out, err := shell.CombinedOutput()
	require.NoError(t, err, string(out))

	result, err := os.ReadFile(filepath.Join(awkward, "result.json"))
	require.NoError(t, err)
	assert.Equal(t, invoke(t, "", append([]string{"simulate", "--json"}, shared...)...).stdout, string(result))
	options, err := os.ReadFile("options")
	require.NoError(t, err)
	assert.Subset(t, strings.Split(string(options), "\n"), []string{"--account=" + awkward, "--time=5", "--dependency=afterany:7"})
	assert.NoFileExists(t, "pwned")
	assert.NoFileExists(t, filepath.Join(awkward, "pwned"))
}
