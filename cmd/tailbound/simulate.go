package main

import (
	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func simulateCommand() *cobra.Command {
	var in input
	var out output
	cmd := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Estimate a scenario's tails by simulation, with 95% intervals",
		Args:  oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := runStudy(cmd, args[0], in, out, bench.Simulate)
			return err
		},
	}
	in.register(cmd)
	out.register(cmd)
	return cmd
}
