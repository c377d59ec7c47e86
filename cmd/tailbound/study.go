package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

// An analysis turns a study into a report. It is told the origin so that it may store that.
type analysis func(context.Context, bench.Study, bench.Options, bench.Origin) (bench.Report, error)

func unstored(analyze func(context.Context, bench.Study, bench.Options) (bench.Report, error)) analysis {
	return func(ctx context.Context, s bench.Study, o bench.Options, _ bench.Origin) (bench.Report, error) {
		return analyze(ctx, s, o)
	}
}

// runStudy loads the scenario at path, analyses it and shows the report, or as much
// of it as there was at an interruption.
func runStudy(cmd *cobra.Command, path string, in input, out output, analyze analysis) (bench.Report, error) {
	document, study, err := in.study(cmd, path)
	if err != nil {
		return bench.Report{}, err
	}
	update, wipe := progressBar(cmd)
	in.options.Progress = update
	r, err := analyze(cmd.Context(), study, in.options, originOf(document))
	wipe()
	if err != nil && !slices.ContainsFunc(r.Results, func(r bench.Result) bool { return r.Samples > 0 }) {
		return r, document.Locate(err)
	}
	return r, errors.Join(err, showReport(cmd, out, originOf(document), r))
}
