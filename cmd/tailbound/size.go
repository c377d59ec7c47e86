package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// sized is the JSON of size: the question, then the answer.
type sized struct {
	Version     int           `json:"version"`
	Name        string        `json:"name,omitempty"`
	Path        string        `json:"path"`
	Metric      queues.Metric `json:"metric"`
	Flow        string        `json:"flow,omitempty"`
	At          float64       `json:"at"`
	Probability float64       `json:"probability"`
	oracle.Sizing
	Warnings []string `json:"warnings,omitempty"`
}

func sizeCommand() *cobra.Command {
	var in input
	var out output
	var path, metric string
	var target oracle.Target
	cmd := &cobra.Command{
		Use:   "size FILE --vary PATH --at X --probability P",
		Short: "Find the least capacity, or the most traffic, that is proven to meet a target",
		Long: `Find the least capacity, or the most traffic, for which P(metric > X) is proven to be at most P.

The exit status is 3 if no value is proven to meet the target.`,
		Example: `  tailbound size mm1.yaml --vary model.service.rate --metric response --at 10 --probability 1e-3
  tailbound size edf.yaml --vary model.flows.data.count --flow voice --at 5 --probability 1e-6`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			document, study, err := in.study(cmd, args[0])
			if err != nil {
				return err
			}
			if target.Measure.Metric = queues.Metric(metric); metric == "" {
				target.Measure.Metric = study.Model.Metrics()[len(study.Model.Metrics())-1]
			}
			parameter, err := parameterAt(cmd.Context(), document, path)
			if err != nil {
				return fmt.Errorf("--vary %s: %w", path, err)
			}
			sizing, err := size(cmd, parameter, target, in.options.Oracle)
			if none, ok := errors.AsType[*oracle.NoBoundError](err); ok {
				fmt.Fprintln(cmd.ErrOrStderr(), "tailbound:", report.Text(none.Reason))
				return exitInconclusive
			} else if err != nil {
				return err
			}
			page := report.Size(path, target, sizing)
			page.Title, page.Scenario, page.Warnings = study.Name, document.String(), document.Warnings()
			result := sized{1, study.Name, path, target.Measure.Metric, target.Measure.Flow, target.At, target.Probability, sizing, page.Warnings}
			return show(cmd, out, result, page, page.Sections[0].Tables[0])
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&path, "vary", "", "choose the number at `PATH` in the scenario")
	flags.StringVar(&metric, "metric", "", "bound this `METRIC` (default delay on a link, or else response)")
	flags.StringVar(&target.Measure.Flow, "flow", "", "bound the flow of this `NAME` (default all together)")
	flags.Float64Var(&target.At, "at", 0, "the metric may exceed `X`...")
	flags.Float64Var(&target.Probability, "probability", 0, "...with a probability of at most `P`")
	for _, name := range []string{"vary", "at", "probability"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	in.registerForOracle(cmd)
	out.registerWithoutPlot(cmd)
	return cmd
}

func size(cmd *cobra.Command, p oracle.Parameter, t oracle.Target, o oracle.Options) (oracle.Sizing, error) {
	const usualTrials = 20
	update, wipe := progressBar(cmd)
	defer wipe()
	var trials int64
	return oracle.Size(cmd.Context(), p, t, o, func(float64) {
		trials++
		update(trials, usualTrials)
	})
}

// parameterAt starts from the document's value, or from 1 if that is 0 or left to its default.
func parameterAt(ctx context.Context, document *scenario.Document, path string) (oracle.Parameter, error) {
	p := oracle.Parameter{Start: 1, Model: func(value float64) (queues.Model, error) {
		changed, err := document.With(path + "=" + strconv.FormatFloat(value, 'g', -1, 64))
		if err != nil {
			return nil, err
		}
		study, err := changed.Study(ctx)
		return study.Model, err
	}}
	if text, ok := document.Value(path); ok {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return p, fmt.Errorf("holds %q, and only a number can be sized", text)
		}
		if value > 0 {
			p.Start = value
		}
	}
	if _, err := p.Model(p.Start); err != nil {
		return p, err
	}
	_, below := p.Model(p.Start - 0.25)
	_, above := p.Model(p.Start + 0.25)
	p.Whole = p.Start == math.Trunc(p.Start) && below != nil && above != nil
	return p, nil
}
