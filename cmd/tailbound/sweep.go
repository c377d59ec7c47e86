package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/scenario"
)

func sweepCommand() *cobra.Command {
	var in input
	var out output
	var kept storage
	var axes gridFlags
	cmd := &cobra.Command{
		Use:   "sweep FILE --vary PATH=VALUES",
		Short: "Bound and simulate a scenario over a grid of parameters",
		Example: `  tailbound sweep edf.yaml --vary model.service.rate=3:6:0.5 --plot rates.svg
  tailbound sweep edf.yaml --vary model.flows.data.count=5,10,15 --vary model.scheduler=fifo,edf --csv`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(axes.vary) == 0 {
				return errors.New("--vary is missing: name a parameter, as in --vary model.service.rate=4,5,6")
			}
			store, err := kept.store(cmd)
			if err != nil {
				return err
			}
			document, err := in.document(cmd, args[0])
			if err != nil {
				return err
			}
			grid, err := axes.grid(cmd, document)
			if err != nil {
				return err
			}
			run := bench.Sweep
			if store != nil {
				store.Origin = originOf(document)
				run = store.Sweep
			}
			update, wipe := progressBar(cmd)
			in.options.Progress = update
			sweep, err := run(cmd.Context(), grid, in.options)
			wipe()
			if err != nil && len(sweep.Cells) == 0 {
				return err
			}
			return cmp.Or(err, showSweep(cmd, out, originOf(document), sweep))
		},
	}
	axes.register(cmd)
	in.register(cmd)
	out.register(cmd)
	kept.register(cmd)
	return cmd
}

// gridFlags holds the flags that turn a scenario into a grid of them.
type gridFlags struct {
	vary []string
	only string
}

func (g *gridFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&g.vary, "vary", nil, "vary a parameter, as `PATH=VALUES`: a,b,c or FROM:TO:STEP (repeatable)")
	cmd.Flags().StringVar(&g.only, "only", "", "do one `HALF` of a sweep's work: bound or simulate")
}

// grid decodes the first cell as well, so that the document's warnings are known.
func (g gridFlags) grid(cmd *cobra.Command, document *scenario.Document) (bench.Grid, error) {
	grid := bench.Grid{Only: bench.Half(g.only), Study: func(settings []string) (bench.Study, error) {
		cell, err := document.With(settings...)
		if err != nil {
			return bench.Study{}, err
		}
		return cell.Study(cmd.Context())
	}}
	var first []string
	for _, text := range g.vary {
		axis, err := parseAxis(text)
		if err != nil {
			return grid, fmt.Errorf("--vary %s: %w", text, err)
		}
		grid.Axes, first = append(grid.Axes, axis), append(first, axis.Path+"="+axis.Values[0])
	}
	_, _ = grid.Study(first) // the sweep reports the error, with its cell
	return grid, nil
}
