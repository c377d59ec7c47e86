package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func simulateCommand() *cobra.Command {
	var in input
	var out output
	var kept storage
	var rare bool
	cmd := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Estimate a scenario's tails by simulation, with 95% intervals",
		Example: `  tailbound simulate edf.yaml --length 1e7
  tailbound simulate mm1.yaml --rare --set 'measure[0].at=[100, 500]'
  tailbound simulate edf.yaml --length 1e9 --replications 100 --out study --shard 0/3`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			store, err := kept.store(cmd)
			if err != nil {
				return err
			}
			analyze := unstored(bench.Simulate)
			switch {
			case rare && store != nil:
				return errors.New("--rare has no replications for --out to keep")
			case rare:
				analyze = unstored(bench.SimulateRare)
			case store != nil:
				analyze = func(ctx context.Context, s bench.Study, o bench.Options, origin bench.Origin) (bench.Report, error) {
					store.Origin = origin
					return store.Simulate(ctx, s, o)
				}
			}
			_, err = runStudy(cmd, args[0], in, out, analyze)
			return err
		},
	}
	cmd.Flags().BoolVar(&rare, "rare", false, "use importance sampling, which reaches any depth; --length limits the draws for each point")
	in.register(cmd)
	out.register(cmd)
	kept.register(cmd)
	return cmd
}
