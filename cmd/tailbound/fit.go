package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/renameio/v2/maybe"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/trace"
)

// fitting holds the flags of fit.
type fitting struct {
	reading     trace.Options
	slot, scale float64
	recording   bench.Recording
	options     bench.Options
	target      string
	out         output
}

func fitCommand() *cobra.Command {
	f := fitting{reading: trace.Options{Prefix: "--"}}
	cmd := &cobra.Command{
		Use:   "fit TRACE",
		Short: "Fit a model to a log, judge it against a replay, and write its scenario",
		Long: `Fit a model to a log, judge it against a replay, and write its scenario.

Each row is a job, and --value its work. With --slot, the rows are counted, or their values
summed, in slots on a link. TRACE is CSV, TSV, one number a line, JSON Lines, an access log,
pcap or pcapng, gzipped or not; "-" is standard input.

The output is a scenario at load 0.8, with the judgement in its comments.
A bound is proven for the model, not for the trace.`,
		Example: `  tailbound fit requests.csv --value tokens > fitted.yaml
  tailbound size fitted.yaml --vary model.service.rate --metric response --at 2 --probability 1e-4

  tailbound fit packets.pcap --value bytes --slot 0.01 --out link.yaml --html fit.html`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.reading.Time, "time", "", "take the times from `COLUMN`, a name or a number (default one named like a time)")
	flags.StringVar(&f.reading.Value, "value", "", "take each row's work or amount from `COLUMN` (default 1 for each row)")
	flags.Float64Var(&f.slot, "slot", 0, "fit the amounts in slots of `SECONDS`, for a link")
	flags.Float64Var(&f.scale, "scale", 1, "multiply the values by `FACTOR`")
	flags.StringVar((*string)(&f.reading.Unit), "unit", "", "times that are plain numbers are in `UNIT`: s, ms, us, ns or days")
	flags.StringVar((*string)(&f.reading.Dates), "dates", "", "read 03/04/2025 in `ORDER`: day_first or month_first")
	flags.StringVar((*string)(&f.reading.Decimal), "decimal", "", "the decimal `MARK`: point or comma")
	flags.StringVar((*string)(&f.reading.Empty), "empty", "", "`HOW` to take an empty cell: skip or zero")
	flags.StringVar((*string)(&f.reading.Numbers), "numbers", "", "the numbers are of one `KIND`: gaps, timestamps, or values with no times")
	flags.StringVar(&f.recording.Model, "model", "", "take the model `NAME` for the gaps or amounts, not the best one")
	flags.StringVar(&f.recording.WorkModel, "work-model", "", "take the model `NAME` for the jobs' work, not the best one")
	flags.Uint64Var(&f.recording.Seed, "seed", 0, "simulate the models from the seed `N`")
	flags.IntVar(&f.options.Workers, "workers", 0, "use `N` cores (default all); the result is the same")
	flags.StringVar(&f.target, "out", "", "write the scenario to `FILE`, and print the judgement")
	f.out.register(cmd)
	return cmd
}

// A fitResult is the JSON of fit.
type fitResult struct {
	bench.FitReport
	Rows      int    `json:"rows"`
	Reordered int    `json:"reordered"`
	Skipped   int    `json:"skipped"`
	Scenario  string `json:"scenario"`
}

func (f *fitting) run(cmd *cobra.Command, path string) error {
	if err := f.validate(cmd, path); err != nil {
		return err
	}
	summary, err := f.read(cmd, path)
	if err != nil {
		return err
	}
	update, wipe := progressBar(cmd)
	f.options.Progress = update
	r, err := bench.Fit(cmd.Context(), f.recording, f.options)
	wipe()
	if err != nil {
		return fmt.Errorf("%s: %w", f.recording.Name, err)
	}
	r.Warnings = slices.Concat(summary.Warnings, r.Warnings)
	text, err := scenario.Marshal(r.Study)
	if err != nil {
		return err
	}
	page := report.Fit(r)
	page.Scenario, page.Facts = string(text), append(f.facts(summary), page.Facts...)
	return f.show(cmd, fitResult{r, summary.Rows, summary.Reordered, summary.Skipped, page.Scenario}, page)
}

func (f *fitting) validate(cmd *cobra.Command, path string) error {
	if cmd.Flags().Changed("slot") {
		if err := field.Positive("--slot", f.slot); err != nil {
			return err
		}
	}
	if cmd.Flags().Changed("scale") && f.reading.Value == "" && f.reading.Numbers != trace.Values {
		return errors.New("--scale multiplies the values, so it needs --value; for the times, use --unit")
	}
	return field.First(field.Positive("--scale", f.scale), field.NonNegative("--workers", float64(f.options.Workers)),
		f.reading.Validate(), checkTarget(f.target, []string{path}))
}

// read fills the recording from the trace at path, or standard input for "-".
func (f *fitting) read(cmd *cobra.Command, path string) (trace.Summary, error) {
	source := cmd.InOrStdin()
	f.recording.Name = "stdin"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return trace.Summary{}, err
		}
		defer file.Close() //nolint:errcheck // only read
		source, f.recording.Name = file, filepath.Base(path)
	}
	summary, err := f.readFrom(cmd, source)
	if err != nil {
		return summary, fmt.Errorf("%s: %w", f.recording.Name, err)
	}
	floats.Scale(f.scale, f.recording.Amounts)
	floats.Scale(f.scale, f.recording.Work)
	return summary, nil
}

func (f *fitting) readFrom(cmd *cobra.Command, source io.Reader) (summary trace.Summary, err error) {
	r := &f.recording
	if f.slot > 0 {
		r.Amounts, summary, err = trace.ReadSlots(cmd.Context(), source, f.reading, f.slot)
		return summary, err
	}
	log, err := trace.Read(cmd.Context(), source, f.reading)
	if err != nil {
		return summary, err
	}
	if f.reading.Value != "" || log.Untimed {
		r.Work, err = log.Values()
	}
	if err == nil && !log.Untimed {
		r.Gaps, err = log.Gaps()
	}
	return log.Summary, err
}

// facts says what was read, and in what units the model is.
func (f *fitting) facts(summary trace.Summary) []string {
	rows, unit := fmt.Sprintf("%d rows", summary.Rows), cmp.Or(f.reading.Value, "rows")
	if f.reading.Value == "" && summary.Untimed {
		unit = "values"
	}
	if f.scale != 1 {
		unit = fmt.Sprintf("%s × %v", unit, f.scale)
	}
	if f.slot > 0 {
		return []string{rows, fmt.Sprintf("delays are in slots of %v s, and rates in %s per slot", f.slot, unit)}
	}
	return []string{rows, fmt.Sprintf("times are in seconds, and rates in %s per second", unit)}
}

// show puts the scenario on standard output, unless it has a file or another format is asked for.
func (f *fitting) show(cmd *cobra.Command, result fitResult, page report.Page) error {
	file, err := commentedScenario(page)
	if err != nil {
		return err
	}
	if f.target == "" && !f.out.json && !f.out.csv {
		if _, err := io.WriteString(cmd.OutOrStdout(), file); err != nil {
			return err
		}
		cmd.SetOut(io.Discard) // The page's text has been printed, as comments.
		fmt.Fprintln(cmd.ErrOrStderr(), page.Conclusion)
	}
	err = show(cmd, f.out, result, page, report.FitTable(result.FitReport))
	if f.target != "" {
		err = errors.Join(err, maybe.WriteFile(f.target, []byte(file), 0o644))
	}
	return err
}

// commentedScenario keeps the judgement and its warnings with the model that they are about.
func commentedScenario(page report.Page) (string, error) {
	var text, file strings.Builder
	if err := page.WriteText(&text); err != nil {
		return "", err
	}
	for _, warning := range page.Warnings {
		fmt.Fprintln(&text, "warning:", report.Text(warning))
	}
	for line := range strings.Lines(text.String()) {
		file.WriteString(strings.TrimSpace("# "+line) + "\n")
	}
	return file.String() + page.Scenario, nil
}
