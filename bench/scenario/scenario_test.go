package scenario_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/examples/scenarios"
	"github.com/tailbound/tailbound/internal/reference"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func Example() {
	const text = `model:
  type: queue
  arrivals: {type: exponential, rate: 0.9}
  service: {type: exponential, rate: 1}`

	study, err := scenario.Parse([]byte(text), "model.service.rate=2")
	fmt.Printf("%.2f %v\n", study.Model.Load(), err)
	_, err = scenario.Parse([]byte(text + "\n  severs: 2"))
	fmt.Println(err)
	// Output:
	// 0.45 <nil>
	// line 5: model.severs: unknown key; did you mean "servers"?
}

const link = `version: 1
name: café
model:
  type: link
  scheduler: edf
  service: {type: constant, rate: 4.5}
  flows:
    - name: voice
      count: 10
      deadline: 1
      source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}
    - name: data
      deadline: 10
      source:
        type: markov
        transitions:
          - [0.9, 0.1]
          - [0.4, 0.6]
        states: [0, {type: poisson, mean: 2}]
measure:
  - {metric: delay, flow: data, at: [0, 2], quantiles: [0.99]}
run: {length: 1e6, seed: 18446744073709551615}
`

func parse(t *testing.T, text string, overrides ...string) bench.Study {
	t.Helper()
	study, err := scenario.Parse([]byte(text), overrides...)
	require.NoError(t, err)
	return study
}

func TestDecodesIntoTheValuesAProgramWouldBuild(t *testing.T) {
	assert.Equal(t, bench.Study{
		Name: "café",
		Model: queues.Link{Scheduler: sched.EDF{}, Service: traffic.Constant{Rate: 4.5}, Flows: []queues.Flow{
			{Name: "voice", Count: 10, Deadline: 1, Source: traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}},
			{Name: "data", Deadline: 10, Source: traffic.Markov{
				Transitions: [][]float64{{0.9, 0.1}, {0.4, 0.6}},
				States:      []dist.Distribution{dist.Deterministic{}, dist.Poisson{Lambda: 2}},
			}},
		}},
		Measures: []bench.Measure{{Metric: queues.Delay, Flow: "data", At: []float64{0, 2}, Quantiles: []float64{0.99}}},
		Run:      bench.Run{Length: 1e6, Seed: math.MaxUint64},
	}, parse(t, link))
}

func TestErrorsGiveLineFieldAndCause(t *testing.T) {
	for _, c := range []struct {
		from, to     string
		line         int
		field, cause string
	}{
		{"p_on", "pon", 11, "model.flows[0].source.pon", `did you mean "p_on"?`},
		{"measure", "measures", 20, "measures", `did you mean "measure"?`},
		{"type: mmoo", "typ: mmoo", 11, "model.flows[0].source.typ", `did you mean "type"?`},
		{"mmoo", "mmo", 11, "model.flows[0].source.type", `did you mean "mmoo"?`},
		{"mmoo", "aloha", 11, "model.flows[0].source.type", "expected one of"},
		{"edf", "efd", 5, "model.scheduler", `did you mean "edf"?`},
		{"p_on: 0.1, ", "", 11, "model.flows[0].source.p_on", "is missing"},
		{"p_on: 0.1", "p_on: 1.5", 11, "model.flows[0].source.p_on", "probability"},
		{"[0.4, 0.6]", "[0.4, 0.5]", 18, "model.flows[1].source.transitions[1]", "sum"},
		{"[0.4, 0.6]", "[0, 1]", 16, "model.flows[1].source.transitions", "reducible"},
		{"4.5", ".nan", 6, "model.service.rate", "finite"},
		{"4.5", "NaN", 6, "model.service.rate", "finite"},
		{"deadline: 10", "deadline: 1,5", 13, "model.flows[1].deadline", "decimal point"},
		{"count: 10", "count: 0", 9, "model.flows[0].count", "positive"},
		{"count: 10", "count: 2.5", 9, "model.flows[0].count", "whole"},
		{"count: 10", "count: 1e30", 9, "model.flows[0].count", "too large"},
		{"count: 10", "count:", 9, "model.flows[0].count", "no value"},
		{"flow: data", "flow: video", 21, "measure[0].flow", "video"},
		{"metric: delay", "metric: waiting", 21, "measure[0].metric", "waiting"},
		{"0.99]", "99]", 21, "measure[0].quantiles[0]", "99"},
		{"length: 1e6", "length: -5", 22, "run.length", "-5"},
		{"version: 1", "version: 2", 1, "version", "must be 1"},
		{"deadline: 1\n", "count: 1\n", 10, "", "count"},
		{"4.5", "*rate", 6, "", "no anchor"},
		{"run:", "---\nrun:", 23, "", "second document"},
	} {
		t.Run(c.to, func(t *testing.T) {
			_, err := scenario.Parse([]byte(strings.Replace(link, c.from, c.to, 1)))
			var fault *scenario.Error
			require.ErrorAs(t, err, &fault)
			assert.Equal(t, c.line, fault.Line, err)
			assert.Equal(t, c.field, fault.Field, err)
			assert.Contains(t, fault.Cause, c.cause)
		})
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(link)
	require.NoError(t, err)
	legacy, err := charmap.Windows1252.NewEncoder().String(link)
	require.NoError(t, err)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + link,
		"UTF-16":          utf16,
		"legacy":          legacy,
		"CRLF":            strings.ReplaceAll(link, "\n", "\r\n"),
		"markers":         "%YAML 1.2\n---\n# a comment\n" + link + "...\n",
		"spaces":          strings.ReplaceAll(link, "\n", "  \n\n"),
		"numbers":         strings.NewReplacer("1e6", "1_000_000", "4.5", `"4.5"`, "count: 10", "count: 010", "0.99]", ".99]").Replace(link),
		"letter case":     strings.NewReplacer("type: link", "Type: LINK", "p_on", "P-On", "metric: delay", "metric: ' Delay'").Replace(link),
		"pasted":          "```yaml\n" + strings.NewReplacer("  ", "\u00a0\u00a0", ": ", ":\u00a0").Replace(link) + "```\n",
		"tabs":            strings.ReplaceAll(link, "  ", "\t"),
		"anchors":         strings.NewReplacer("count: 10", "<<: {count: &ten 10}", "deadline: 10", "deadline: *ten").Replace(link),
	} {
		t.Run(name, func(t *testing.T) { assert.Equal(t, parse(t, link), parse(t, text)) })
	}
	json := "{\n\t\"name\":\"a\\/\\u00e9\",\n\t\"model\":{\"type\":\"queue\",\"arrivals\":2,\"service\":1,\"capacity\":null}\n}"
	assert.Equal(t, parse(t, "name: a/é\nmodel: {type: queue, arrivals: 2, service: 1}"), parse(t, json))
}

func TestLimits(t *testing.T) {
	doubling := "a0: &a0 [1, 1]\n"
	for i := 1; i < 40; i++ {
		doubling += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
	}
	chained := "a0: &a0 1\n"
	for i := 1; i < 40; i++ {
		chained += fmt.Sprintf("a%d: &a%d [*a%d]\n", i, i, i-1)
	}
	for _, c := range [][2]string{
		{"a: {" + strings.Repeat("k,", 21_000) + "}", "more than 20000 keys"},
		{"a: " + strings.Repeat("&t ", 2000), "more than 1000 anchors"},
		{strings.Repeat("1,", 1_000_001), "more than 1000000 values"},
		{chained, "nested more than"},
		{"model: {type: queue, service: 1, arrivals: {type: markov, states: 1, transitions: [" + strings.Repeat("1, ", 1001) + "]}}", "between 1 and 1000 rows"},
		{"", "holds nothing"},
		{doubling, "aliases expanded"},
		{"a: " + strings.Repeat("[", 1e4), "nested more than"},
		{strings.Repeat("- ", 1e3) + "1", "nested more than"},
		{"a: &a 1\nb: [" + strings.Repeat("*a, ", 2000) + "]", "more than 1000 aliases"},
		{strings.Repeat("a: 1\n", 21_000), "more than 20000 keys"},
		{strings.Repeat("# comment\n", 500_000), "larger than 4 MiB"},
	} {
		_, err := scenario.Parse([]byte(c[0]))
		assert.ErrorContains(t, err, c[1])
	}
}

func TestOverrides(t *testing.T) {
	want := parse(t, strings.Replace(link, "count: 10", "count: 3", 1))
	for _, path := range []string{"model.flows[0].count", "model.flows.0.count", "model.flows.voice.count"} {
		assert.Equal(t, want, parse(t, link, path+"=3"))
	}
	const shared = "model: {type: queue, arrivals: &law {type: exponential, rate: 1}, service: *law}"
	study := parse(t, shared, "model.service.rate=4", "run.seed=9")
	assert.InDelta(t, 0.25, study.Model.Load(), 1e-12, "an override of an alias leaves the anchor alone")
	assert.EqualValues(t, 9, study.Run.Seed)

	for override, cause := range map[string]string{
		"model.flows[2].count=1": `model.flows: has no entry "2"`,
		"model.service.rat=1":    `did you mean "rate"?`,
		"name.first=x":           "has no field",
		"model.service.rate":     "expected path=value",
	} {
		_, err := scenario.Parse([]byte(link), override)
		assert.ErrorContains(t, err, cause)
	}
}

func allTexts() []string {
	texts := []string{link, strings.Replace(link, "café", `"null: [a, #b]\n"`, 1)}
	for _, c := range reference.Cases() {
		texts = append(texts, string(c.Scenario))
	}
	for _, example := range scenarios.All() {
		texts = append(texts, example.Text)
	}
	return texts
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	for _, text := range allTexts() {
		study := parse(t, text)
		written, err := scenario.Marshal(study)
		require.NoError(t, err)
		assert.Equal(t, study, parse(t, string(written)))

		document, err := scenario.Decode("", strings.NewReader(text))
		require.NoError(t, err)
		assert.Equal(t, study, parse(t, document.String()))
	}
}

func TestTracesAreRelativeToTheScenario(t *testing.T) {
	directory := t.TempDir()
	log := "at,size\n2024-01-01 10:00:00.5,4\n2024-01-01 10:00:01,6\n2024-01-01 10:00:03,2\n"
	require.NoError(t, os.WriteFile(filepath.Join(directory, "log.csv"), []byte(log), 0o600))
	load := func(text string) (bench.Study, error) {
		path := filepath.Join(directory, "scenario.yaml")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return scenario.Load(path)
	}
	source := func(keys string) string {
		return "model:\n  type: link\n  service: 9\n  flows:\n  - {name: a, source: {type: trace, " + keys + "}}"
	}

	for keys, want := range map[string][]float64{
		"file: log.csv, time: at, slot: 1, value: size, scale: 2": {20, 0, 4},
		"file: log.csv, time: at, slot: 1":                        {2, 0, 1},
	} {
		study, err := load(source(keys))
		require.NoError(t, err)
		assert.Equal(t, traffic.Trace{Values: want}, study.Model.(queues.Link).Flows[0].Source)
	}
	study, err := load(`model:
  type: tandem
  arrivals: {type: trace, file: log.csv, time: at}
  services: [{type: trace, file: log.csv, value: size, scale: 0.5}, {type: empirical, file: log.csv, value: size}]`)
	require.NoError(t, err)
	assert.Equal(t, queues.Tandem{
		Arrivals: traffic.Trace{Values: []float64{0, 0.5, 2}},
		Services: []traffic.Process{traffic.Trace{Values: []float64{2, 3, 1}}, dist.Empirical{Values: []float64{4, 6, 2}}},
	}, study.Model)

	for keys, cause := range map[string]string{
		"file: absent.csv, time: at, slot: 1":            ":5: model.flows[0].source.file",
		"file: log.csv, time: at":                        "source.slot",
		"file: log.csv, time: at, slot: 1, value: bytes": "bytes",
		"file: log.csv, time: at, slot: 1, scale: 0":     "source.scale",
	} {
		_, err := load(source(keys))
		assert.ErrorContains(t, err, cause)
	}
}

// inDirectory loads a scenario that stands beside a file log.csv.
func inDirectory(t *testing.T, log, text string) (bench.Study, error) {
	t.Helper()
	directory := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(directory, "log.csv"), []byte(log), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(directory, "scenario.yaml"), []byte(text), 0o600))
	return scenario.Load(filepath.Join(directory, "scenario.yaml"))
}

// The jobs come at 0, 1 and 2 with the work 3, 1 and 2, though not in the file's order.
func TestEveryModelReplaysATrace(t *testing.T) {
	const (
		log      = "when,size\n2,2\n0,3\n1,1\n"
		arrivals = "arrivals: {type: trace, file: log.csv, time: when}"
		service  = "{type: trace, file: log.csv, value: size}"
		jobs     = arrivals + ", service: " + service
	)
	for model, meanResponse := range map[string]float64{
		"queue, " + jobs: (3 + 3 + 4) / 3.0,
		"queue, flows: [{name: a, " + jobs + "}]":                                          (3 + 3 + 4) / 3.0,
		"tandem, " + arrivals + ", services: " + service:                                   (3 + 3 + 4) / 3.0,
		"fork_join, servers: 1, " + jobs:                                                   (3 + 3 + 4) / 3.0,
		"multipath, paths: 1, " + jobs:                                                     (3 + 3 + 4) / 3.0,
		"replication, servers: 1, replicas: 1, " + jobs:                                    (3 + 3 + 4) / 3.0,
		"queue, " + arrivals + ", service: {type: work, rate: 2, amount: " + service + "}": (1.5 + 1 + 1) / 3,
		// The last metric of a link is its delay: 1 slot for the last unit of the 3, and then none.
		"link, service: 2, flows: [{name: a, source: {type: trace, file: log.csv, time: when, value: size, slot: 1}}]": 1 / 3.0,
	} {
		study, err := inDirectory(t, log, "model: {type: "+model+"}")
		require.NoError(t, err, model)
		report, err := bench.Simulate(t.Context(), study, bench.Options{})
		require.NoError(t, err, model)
		last := report.Results[len(report.Results)-1]
		assert.EqualValues(t, 3, last.Samples, model)
		assert.InDelta(t, meanResponse, *last.Mean, 1e-9, model)
	}
}

func TestFaultsOfATraceNameTheRowAndTheKey(t *testing.T) {
	for _, c := range []struct{ log, service, want string }{
		{"time,v\n03/04/2025,1\n", "value: v", `:1: model.arrivals.file: log.csv: line 2, column "time": .* set dates to`},
		{"time,v\n1,1\n2,\n", "value: v", "model.service.file: log.csv: line 3.* set empty to"},
		{"time,v\n1,1\n2,\n", "value: v, empty: skip", "model.service.empty: leaves 1 rows, but the arrivals from the same file have 2"},
		{"time,v\n1,1\n", "value: w", `model.service.value: log.csv: there is no column "w"`},
		{"at,v\n1,1\n", "value: v", "model.arrivals.time: log.csv: is missing"},
	} {
		_, err := inDirectory(t, c.log, "model: {type: queue, arrivals: {type: trace, file: log.csv}, service: {type: trace, file: log.csv, "+c.service+"}}")
		assert.Regexp(t, c.want, err)
	}
}

func TestWorkIsALawOverARate(t *testing.T) {
	const text = "model: {type: queue, arrivals: 1, service: {type: work, rate: 49, amount: {type: poisson, mean: 7}}}"
	study := parse(t, text)
	assert.Equal(t, dist.Scaled{Of: dist.Poisson{Lambda: 7}, Factor: 1.0 / 49}, study.Model.(queues.Queue).Service)
	written, err := scenario.Marshal(study)
	require.NoError(t, err)
	assert.Contains(t, string(written), "{type: work, rate: 49, amount:")
	_, err = scenario.Parse([]byte(text), "model.service.rate=0")
	assert.ErrorContains(t, err, "model.service.rate: must be positive")
}

func TestAnotherCodePageIsWarnedOf(t *testing.T) {
	for name, warnings := range map[string]int{"Gr\xf6\xdfe": 0, "\xe3\xee\xeb\xee\xf1": 1} {
		document, err := scenario.Decode("", strings.NewReader("name: "+name))
		require.NoError(t, err)
		assert.Len(t, document.Warnings(), warnings)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(link)
	for _, example := range scenarios.All() {
		f.Add(example.Text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "file") {
			t.Skip("it could name any file of this machine")
		}
		study, err := scenario.Parse([]byte(text))
		if err != nil {
			var fault *scenario.Error
			require.ErrorAs(t, err, &fault)
			return
		}
		written, err := scenario.Marshal(study)
		require.NoError(t, err)
		assert.Equal(t, fmt.Sprint(study.Name, study.Model), fmt.Sprint(parse(t, string(written)).Name, parse(t, string(written)).Model))
	})
}
