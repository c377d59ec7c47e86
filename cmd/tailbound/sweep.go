package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/bench/scenario"
)

func sweepCommand() *cobra.Command {
	var in input
	var out output
	var vary []string
	var only string
	cmd := &cobra.Command{
		Use:   "sweep FILE --vary PATH=VALUES",
		Short: "Bound and simulate a scenario over a grid of parameters",
		Example: `  tailbound sweep edf.yaml --vary model.service.rate=3:6:0.5 --plot rates.svg
  tailbound sweep edf.yaml --vary model.flows.data.count=5,10,15 --vary model.scheduler=fifo,edf --csv`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			analyze, ok := map[string]bench.Analysis{"": bench.Check, "bound": bench.Bound, "simulate": bench.Simulate}[only]
			if !ok {
				return fmt.Errorf("--only: must be bound or simulate, not %q", only)
			}
			document, err := in.document(cmd, args[0])
			if err != nil {
				return err
			}
			grid, err := gridOf(cmd, document, vary)
			if err != nil {
				return err
			}
			update, wipe := progressBar(cmd)
			in.options.Progress = update
			sweep, err := bench.Sweep(cmd.Context(), grid, analyze, in.options)
			wipe()
			if len(sweep.Cells) == 0 {
				return err
			}
			page := report.Sweep(sweep)
			page.Scenario, page.Warnings = document.String(), append(document.Warnings(), page.Warnings...)
			return errors.Join(err, show(cmd, out, sweep, page, report.SweepTable(sweep)))
		},
	}
	cmd.Flags().StringArrayVar(&vary, "vary", nil, "vary a parameter, as `PATH=VALUES`: a,b,c or FROM:TO:STEP (repeatable)")
	cmd.Flags().StringVar(&only, "only", "", "do one `HALF` of the work: bound or simulate")
	in.register(cmd)
	out.register(cmd)
	return cmd
}

func gridOf(cmd *cobra.Command, document *scenario.Document, vary []string) (bench.Grid, error) {
	grid := bench.Grid{Study: func(settings []string) (bench.Study, error) {
		cell, err := document.With(settings...)
		if err != nil {
			return bench.Study{}, err
		}
		return cell.Study(cmd.Context())
	}}
	if len(vary) == 0 {
		return grid, errors.New("--vary is missing: name a parameter, as in --vary model.service.rate=4,5,6")
	}
	for _, text := range vary {
		axis, err := parseAxis(text)
		if err != nil {
			return grid, fmt.Errorf("--vary %s: %w", text, err)
		}
		grid.Axes = append(grid.Axes, axis)
	}
	return grid, nil
}

func parseAxis(text string) (bench.Axis, error) {
	path, values, ok := strings.Cut(text, "=")
	axis := bench.Axis{Path: strings.TrimSpace(path)}
	if !ok {
		return axis, errors.New("expected PATH=VALUES")
	}
	for _, item := range splitList(values) {
		expanded, err := expandRange(strings.TrimSpace(item))
		if err != nil {
			return axis, err
		}
		axis.Values = append(axis.Values, expanded...)
	}
	return axis, nil
}

// splitList splits at the commas outside brackets, so that a value may be a whole part.
func splitList(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

// expandRange turns FROM:TO or FROM:TO:STEP into its values, and leaves any other item alone.
func expandRange(item string) ([]string, error) {
	const maxSteps = 10_000
	parts := strings.Split(item, ":")
	if _, err := strconv.ParseFloat(parts[0], 64); err != nil || len(parts) == 1 {
		return []string{item}, nil //nolint:nilerr // not a number, so not a range
	}
	numbers := []float64{0, 0, 1}
	for i, part := range parts {
		v, err := strconv.ParseFloat(part, 64)
		if err != nil || i >= len(numbers) {
			return nil, fmt.Errorf("%q is not a range FROM:TO:STEP", item)
		}
		numbers[i] = v
	}
	from, to, step := numbers[0], numbers[1], numbers[2]
	steps := math.Floor((to-from)/step + 1e-9)
	if !(steps >= 0 && steps < maxSteps) {
		return nil, fmt.Errorf("steps of %v must lead from %v to %v, in fewer than %d of them", step, from, to, maxSteps)
	}
	values := make([]string, int(steps)+1)
	for i := range values {
		v := from + float64(i)*step
		if i > 0 && math.Abs(v) < 1e-9*math.Abs(step) {
			v = 0
		}
		values[i] = strconv.FormatFloat(v, 'g', 14, 64) // short enough to hide the rounding of 0.1 + 0.2
	}
	return values, nil
}
