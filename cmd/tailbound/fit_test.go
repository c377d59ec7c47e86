package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/rng"
)

// requestLog has 1,000 Poisson arrivals, 2 a second, each with exponential work of mean 50.
func requestLog() string {
	var log strings.Builder
	log.WriteString("timestamp,tokens\n")
	r, at := rng.New(1), 1741944413.0
	for range 1000 {
		at += r.Exp() / 2
		fmt.Fprintf(&log, "%.3f,%.2f\n", at, 50*r.Exp())
	}
	return log.String()
}

func TestFitWritesAScenarioThatRunsAsItIs(t *testing.T) {
	modes := [][]string{{"--slot", "1"}, {}, {"--value", "tokens"}, {"--slot", "1", "--value", "tokens", "--scale", "8"}}
	if testing.Short() {
		modes = modes[:1]
	}
	for _, flags := range modes {
		fitted := invoke(t, requestLog(), append([]string{"fit", "-"}, flags...)...)
		require.Zero(t, fitted.status, fitted.stderr)
		assert.Contains(t, fitted.stdout, "A bound is proven for the model, not for the trace.")
		checked := decoded[bench.Report](t, invoke(t, fitted.stdout, "check", "-", "--json", "--budget", "-1", "--length", "2e4"))
		assert.Equal(t, bench.Pass, checked.Verdict, flags)
	}
}

// The log is of M/M/1, in which P(response > x) = exp(-(service rate - arrival rate) x).
func TestFitAndSizeLeadFromALogToACapacity(t *testing.T) {
	fitted := decoded[fitResult](t, invoke(t, requestLog(), "fit", "-", "--value", "tokens", "--model", "poisson", "--work-model", "exponential", "--json"))
	sized := decoded[struct{ Value float64 }](t, invoke(t, fitted.Scenario,
		"size", "-", "--vary", "model.service.rate", "--metric", "response", "--at", "2", "--probability", "1e-4", "--json"))
	gap, work := fitted.Series[0].Statistics.Mean, fitted.Series[1].Statistics.Mean
	exact := work * (1/gap + math.Log(1e4)/2)
	assert.InDelta(t, 1.005*exact, sized.Value, 0.0051*exact)
}

func TestFitShowsItsJudgementInEveryFormat(t *testing.T) {
	directory := t.TempDir()
	in := func(name string) string { return filepath.Join(directory, name) }
	read := func(name string) string {
		data, err := os.ReadFile(in(name))
		require.NoError(t, err)
		return string(data)
	}
	const name = "<b>=x: #1.csv"
	require.NoError(t, os.WriteFile(in(name), []byte(requestLog()+"1741944400,5\n"), 0o600))
	fit := []string{"fit", in(name), "--value", "tokens", "--model", "poisson", "--work-model", "exponential", "--seed", "5"}

	result := decoded[fitResult](t, invoke(t, "", append(fit, "--json", "--out", in("m.yaml"), "--html", in("m.html"), "--plot", in("m.svg"))...))
	assert.Equal(t, []int{1001, 1}, []int{result.Rows, result.Reordered})
	assert.InEpsilon(t, 2*50/0.8, result.Loads[1].Rate, 0.15)
	assert.True(t, strings.HasSuffix(read("m.yaml"), result.Scenario))
	assert.Contains(t, read("m.yaml"), "# warning: rows were sorted")
	assert.Equal(t, name, decoded[bench.Report](t, invoke(t, "", "bound", in("m.yaml"), "--json", "--budget", "-1")).Name)
	assert.Contains(t, read("m.svg"), "Poisson fit")
	for _, part := range []string{"&lt;b&gt;=x", "seed 5", "rows were sorted", "type: work", "image/svg+xml", "not for the trace"} {
		assert.Contains(t, strings.ReplaceAll(read("m.html"), "&#43;", "+"), part)
	}

	rows, err := csv.NewReader(strings.NewReader(invoke(t, "", append(fit, "--csv")...).stdout)).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"metric", "load", "rate", "quantile", "replay", "fitted", "poisson"}, rows[0])
	assert.Equal(t, fmt.Sprint(result.Loads[0].Quantiles[3].Fitted), rows[4][5])

	assert.Contains(t, invoke(t, "", append(fit, "--out", in(name))...).stderr, "it is the input")
}

func TestFitNamesTheRowAndTheFlag(t *testing.T) {
	for _, c := range []struct{ log, flags, want string }{
		{"time,v\n03/04/2025 10:00,1\n", "", "line 2.*set --dates to day_first or month_first"},
		{"time,v\n1,1\n2,\n", "--value v", "line 3.*set --empty to skip or zero"},
		{"time,v\n1,\"1,234\"\n", "--value v", "line 2.*set --decimal"},
		{"1\n2\n3\n", "", "line 1.*set --numbers"},
		{"a,b\n1,2\n", "--slot 1", `--time: is missing; the columns are \["a" "b"\]`},
		{"time,v\n1,2\n", "--value w", `--value: there is no column "w"`},
		{"time,v\n1,2\n9,2\n", "--slot 1e-9", "--slot: gives more than"},
		{"time,v\n1,2\n", "", "at least 10"},
		{"", "--slot 0", "--slot: must be positive"},
		{"", "--unit h", "--unit: must be one of"},
		{"", "--scale 2", "needs --value"},
	} {
		o := invoke(t, c.log, append([]string{"fit", "-"}, strings.Fields(c.flags)...)...)
		assert.Equal(t, exitBadInput, o.status)
		assert.Regexp(t, c.want, o.stderr)
	}
}
