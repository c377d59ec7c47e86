package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func simulateCommand() *cobra.Command {
	var in input
	var out output
	var kept storage
	cmd := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Estimate a scenario's tails by simulation, with 95% intervals",
		Example: `  tailbound simulate edf.yaml --length 1e7
  tailbound simulate edf.yaml --length 1e9 --replications 100 --out study --shard 0/3`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			store, err := kept.store(cmd)
			if err != nil {
				return err
			}
			analyze := unstored(bench.Simulate)
			if store != nil {
				analyze = func(ctx context.Context, s bench.Study, o bench.Options, source bench.Source) (bench.Report, error) {
					store.Source = source
					return store.Simulate(ctx, s, o)
				}
			}
			_, err = runStudy(cmd, args[0], in, out, analyze)
			return err
		},
	}
	in.register(cmd)
	out.register(cmd)
	kept.register(cmd)
	return cmd
}
