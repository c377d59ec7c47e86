package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
)

// output holds the flags that say how to show a result.
type output struct {
	json, csv  bool
	plot, html string
}

// register adds the flags, and has them checked before the work starts.
func (out *output) register(cmd *cobra.Command) {
	out.registerWithoutPlot(cmd)
	cmd.Flags().StringVar(&out.plot, "plot", "", "draw the result into `FILE` (.svg, .png or .pdf)")
}

func (out *output) registerWithoutPlot(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&out.json, "json", false, "print the result as JSON")
	flags.BoolVar(&out.csv, "csv", false, "print the result as CSV")
	flags.StringVar(&out.html, "html", "", "write a self-contained page to `FILE`")
	cmd.PreRunE = func(_ *cobra.Command, args []string) error { return out.validate(args) }
}

func (out *output) validate(inputs []string) error {
	if out.json && out.csv {
		return errors.New("--json and --csv both print to standard output: choose one")
	}
	if out.plot != "" {
		if _, err := report.PlotFormat(out.plot); err != nil {
			return err
		}
	}
	return errors.Join(checkTarget(out.plot, inputs), checkTarget(out.html, inputs))
}

func checkTarget(path string, inputs []string) error {
	if path == "" {
		return nil
	}
	if parent, err := os.Stat(filepath.Dir(path)); err != nil || !parent.IsDir() {
		return fmt.Errorf("cannot write %s: there is no directory %s", path, filepath.Dir(path))
	}
	if target, err := os.Stat(path); err == nil {
		if !target.Mode().IsRegular() {
			return fmt.Errorf("cannot write %s: it is not a regular file", path)
		}
		for _, name := range inputs {
			if source, err := os.Stat(name); err == nil && os.SameFile(source, target) {
				return fmt.Errorf("cannot write %s: it is the input", path)
			}
		}
	}
	return nil
}

// show prints a result as JSON, its table as CSV or its page as text, and then saves
// the files asked for, so that a failure to save loses no result.
func show[Result any](cmd *cobra.Command, out output, result Result, page report.Page, csv report.Table) error {
	var err error
	switch stdout := cmd.OutOrStdout(); {
	case out.json:
		err = report.WriteJSON(stdout, result)
	case out.csv:
		err = csv.WriteCSV(stdout)
	default:
		err = page.WriteText(stdout)
	}
	for _, warning := range page.Warnings {
		warn(cmd, warning)
	}
	if out.plot != "" {
		err = errors.Join(err, page.SavePlot(out.plot))
	}
	if out.html != "" {
		err = errors.Join(err, page.SaveHTML(out.html))
	}
	return err
}

// showReport shows what check, bound or simulate found.
func showReport(cmd *cobra.Command, out output, origin bench.Origin, r bench.Report) error {
	r.Warnings = slices.Concat(origin.Warnings, r.Warnings)
	page := report.Tails(r)
	page.Scenario = origin.Scenario
	return show(cmd, out, r, page, report.TailsTable(r))
}

// showSweep shows a sweep, and fails if one of its cells did.
func showSweep(cmd *cobra.Command, out output, origin bench.Origin, sweep bench.SweepReport) error {
	page := report.Sweep(sweep)
	page.Scenario, page.Warnings = origin.Scenario, slices.Concat(origin.Warnings, page.Warnings)
	err := show(cmd, out, sweep, page, report.SweepTable(sweep))
	if err == nil && slices.ContainsFunc(sweep.Cells, func(c bench.Cell) bool { return c.Report != nil && c.Report.Verdict == bench.Fail }) {
		return exitViolated
	}
	return err
}

func warn(cmd *cobra.Command, message string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "warning:", report.Text(message))
}
