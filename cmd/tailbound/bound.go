package main

import (
	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func boundCommand() *cobra.Command {
	var in input
	var out output
	cmd := &cobra.Command{
		Use:   "bound FILE",
		Short: "Prove bounds on a scenario's tails, without simulating",
		Args:  oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := runStudy(cmd, args[0], in, out, unstored(bench.Bound))
			return err
		},
	}
	in.register(cmd)
	out.register(cmd)
	return cmd
}
