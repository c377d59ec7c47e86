package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/examples/scenarios"
)

// halfLoaded is M/M/1, in which P(waiting > x) = load * exp(-(rate - 0.5) x).
const halfLoaded = `name: half loaded
model:
  type: queue
  arrivals: {type: exponential, rate: 0.5}
  service: {type: exponential, rate: 1}
measure: [{metric: waiting, at: [0, 4], quantiles: [0.99]}]
run: {length: 2e4, replications: 16, seed: 3}`

type outcome struct {
	status         exitStatus
	stdout, stderr string
}

// invoke runs the command with stdin on its standard input.
func invoke(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := execute(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func decoded[Result any](t *testing.T, o outcome) (result Result) {
	t.Helper()
	require.Zero(t, o.status, o.stderr)
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &result))
	return result
}

func TestCheckShowsTheTruthInEveryFormat(t *testing.T) {
	truth := 0.5 * math.Exp(-2)
	r := decoded[bench.Report](t, invoke(t, halfLoaded, "check", "-", "--json"))
	assert.Equal(t, bench.Pass, r.Verdict)
	point := r.Results[0].Points[1]
	assert.InEpsilon(t, truth, *point.Upper, 0.01)
	assert.InDelta(t, truth, *point.Estimate, point.CI[1]-point.CI[0])

	rows, err := csv.NewReader(strings.NewReader(invoke(t, halfLoaded, "check", "-", "--csv").stdout)).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"metric", "flow", "kind", "at", "estimate"}, rows[0][:5])
	assert.Equal(t, []string{"waiting", "", "tail", "4", strconv.FormatFloat(*point.Estimate, 'g', -1, 64)}, rows[2][:5])

	plot, page := filepath.Join(t.TempDir(), "plot.svg"), filepath.Join(t.TempDir(), "page.html")
	o := invoke(t, halfLoaded, "check", "-", "--plot", plot, "--html", page, "--set", "name=renamed")
	assert.Contains(t, o.stdout, strconv.FormatFloat(*point.Upper, 'g', 4, 64))
	assert.Contains(t, o.stdout, "verdict: pass")
	for path, want := range map[string]string{plot: "upper bound", page: "name: renamed"} {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Contains(t, string(data), want)
	}
}

func TestFlagsReplaceTheRun(t *testing.T) {
	args := []string{"simulate", "-", "--json", "--length", "1e3", "--replications", "3", "--seed", "8", "--warmup", "0"}
	one := invoke(t, halfLoaded, append(args, "--workers", "1")...)
	assert.Contains(t, one.stdout, `"samples": 3000`)
	assert.Contains(t, one.stdout, `"seed": 8`)
	assert.Equal(t, one, invoke(t, halfLoaded, append(args, "--workers", "3")...))
}

func TestExitStatus(t *testing.T) {
	for _, c := range []struct {
		args   string
		status exitStatus
		stderr string
	}{
		{"bound - --set model.arrivals.rate=2", exitBadInput, "stdin:2: model: "},
		{"check - --set model.arrivals.rate=1.25", exitBadInput, "1.25"},
		{"simulate - --set model.arrivals.rate=1.25 --length 100", 0, "warning:"},
		{"bound - --set model.servers=2 --set model.dispatch=shortest_queue", 0, ""},
		{"check - --set model.servers=2 --set model.dispatch=shortest_queue --length 100", exitInconclusive, ""},
		{"check - --length 0", exitBadInput, "run.length: must be positive"},
		{"check - --engine fast", exitBadInput, "run.engine"},
		{"check - --workers -1", exitBadInput, "--workers"},
		{"check - --tolerance 0.01", exitBadInput, "--tolerance"},
		{"check - --json --csv", exitBadInput, "choose one"},
		{"check - --plot plot.gif", exitBadInput, ".svg"},
		{"check - --html absent/page.html", exitBadInput, "no directory"},
		{"check - --lenght 5", exitBadInput, "unknown flag"}, //nolint:misspell // the user's mistake
		{"check absent.yaml", exitBadInput, "absent.yaml"},
		{"check", exitBadInput, "usage"},
		{"example absent", exitBadInput, "edf"},
		{"simulate - --shard 0/2", exitBadInput, "needs --out"},
		{"simulate - --out d --shard 2/2", exitBadInput, "from 0"},
		{"merge absent", exitBadInput, "absent"},
		{"submit - --out d", exitBadInput, "shards"},
		{"submit - --out d --shards 2 --json", exitBadInput, "--wait"},
		{"submit - --out d --shards 2 --dry-run --precision 0.1", exitBadInput, "run.precision"},
		{"compare - --schedulers fifo,fair", exitBadInput, "--schedulers fair"},
		{"compare - --schedulers fifo", exitBadInput, "between 2"},
		{"size - --vary model.service.rate --at 1", exitBadInput, "probability"},
		{"size - --vary model.type --at 1 --probability 0.1", exitBadInput, "only a number"},
		{"size - --vary model.speed --at 1 --probability 0.1", exitBadInput, "speed"},
		{"size - --vary model.service.rate --at 1 --probability 0.1 --flow x", exitBadInput, "unknown flow"},
		{"sweep - --vary name=a --only half", exitBadInput, "only: must be"},
		{"sweep -", exitBadInput, "--vary is missing"},
		{"sweep - --vary model.service.rate=2,-1", exitBadInput, "with model.service.rate=-1"},
		{"sweep - --vary model.servers=1:200 --vary run.seed=1:200", exitBadInput, "10000 cells"},
	} {
		o := invoke(t, halfLoaded, strings.Fields(c.args)...)
		assert.Equal(t, c.status, o.status, c.args)
		assert.Contains(t, o.stderr, c.stderr, c.args)
		assert.Equal(t, c.status == exitBadInput, o.stdout == "", c.args)
	}
	assert.Equal(t, exitViolated, statusOf(bench.Fail))
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	assert.Equal(t, exitInterrupted, execute(ctx, []string{"simulate", "-"}, strings.NewReader(halfLoaded), &out, &out))
}

func TestTheInputIsNeverOverwritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "queue.yaml")
	require.NoError(t, os.WriteFile(path, []byte(halfLoaded), 0o600))
	assert.Contains(t, invoke(t, "", "bound", path, "--html", path).stderr, "it is the input")
}

func TestEveryExampleRunsAndViolatesNoBound(t *testing.T) {
	list := invoke(t, "", "example").stdout
	for _, example := range scenarios.All() {
		t.Run(example.Name, func(t *testing.T) {
			assert.Contains(t, list, example.Summary)
			text := invoke(t, "", "example", example.Name).stdout
			o := invoke(t, text, "check", "-", "--length", "1e4", "--replications", "8", "--budget", "-1")
			assert.Contains(t, []exitStatus{0, exitInconclusive}, o.status, o.stdout+o.stderr)
		})
	}
}

func TestSweepMarksUnstableCellsAndGoesOn(t *testing.T) {
	args := []string{"sweep", "-", "--only", "bound", "--vary", "model.service.rate=0.25,1:2", "--vary", "name=a,b"}
	sweep := decoded[bench.SweepReport](t, invoke(t, halfLoaded, append(args, "--json")...))
	require.Len(t, sweep.Cells, 6)
	assert.Equal(t, bench.Cell{Values: []string{"0.25", "b"}, Load: 2, Unstable: true}, sweep.Cells[1])
	assert.InEpsilon(t, 0.25*math.Exp(-1.5*4), *sweep.Cells[5].Report.Results[0].Points[1].Upper, 0.01)

	plot := filepath.Join(t.TempDir(), "sweep.svg")
	assert.Contains(t, invoke(t, halfLoaded, append(args, "--plot", plot)...).stdout, "unstable")
	assert.FileExists(t, plot)
	assert.Contains(t, invoke(t, halfLoaded, append(args, "--csv")...).stdout, "0.25,a,2,unstable")
}

func TestParseAxis(t *testing.T) {
	for text, want := range map[string][]string{
		"0.1:0.3:0.1":              {"0.1", "0.2", "0.3"},
		"3:1:-1, 9":                {"3", "2", "1", "9"},
		"fifo,{type: drr, a: [1]}": {"fifo", "{type: drr, a: [1]}"},
		"1:2:0":                    nil,
		"2:1":                      nil,
		"1:x":                      nil,
		"1:2:inf":                  nil,
		"1e17:100000000000000002":  nil,
		"0:1e9":                    nil,
	} {
		axis, err := parseAxis("path=" + text)
		assert.Equal(t, want == nil, err != nil, text)
		assert.Equal(t, want, axis.Values, text)
	}
}

func TestProgressBarIsDrawnAndWiped(t *testing.T) {
	var terminal strings.Builder
	update, wipe := drawBar(&terminal, "check")
	update(0, 0)
	assert.Contains(t, terminal.String(), "check   0%")
	wipe()
	assert.Regexp(t, `\r *\r$`, terminal.String())
}

func TestSizeFindsTheRateOfMM1(t *testing.T) {
	args := strings.Fields("size - --set model.arrivals.rate=0.9 --vary model.service.rate --metric response --at 10 --probability 1e-3")
	assert.InDelta(t, 0.9+math.Log(1e3)/10+5e-5, decoded[sized](t, invoke(t, halfLoaded, append(args, "--json")...)).Value, 5e-5)
	assert.Contains(t, invoke(t, halfLoaded, args...).stdout, "model.service.rate must be at least 1.5908")

	servers := strings.Fields("size - --set model.arrivals.rate=3 --vary model.servers --metric waiting --at 0 --probability 0.2 --json")
	assert.InDelta(t, 6, decoded[sized](t, invoke(t, halfLoaded, servers...)).Value, 0, "Erlang's C is 0.236 for 5 servers")
}

func TestCompareShowsEveryPolicyInEveryFormat(t *testing.T) {
	edf := invoke(t, "", "example", "edf").stdout
	args := []string{"compare", "-", "--schedulers", "fifo,edf,{type: drr, quantum: 2}", "--length", "5e3", "--budget", "-1"}
	c := decoded[bench.Comparison](t, invoke(t, edf, append(args, "--json")...))
	require.Len(t, c.Schedulers, 3)
	gain := c.Schedulers[1].Flows[0].Missed.Difference
	assert.True(t, gain.Significant && gain.Value < 0, "EDF helps the flow with the near deadline")

	plot := filepath.Join(t.TempDir(), "policies.svg")
	assert.Regexp(t, `edf +\S+ +\[.*\] .* lower\n`, invoke(t, edf, append(args, "--plot", plot)...).stdout)
	assert.FileExists(t, plot)
	rows, err := csv.NewReader(strings.NewReader(invoke(t, edf, append(args, "--csv")...).stdout)).ReadAll()
	require.NoError(t, err)
	assert.Len(t, rows, 1+2*5*3)
}
