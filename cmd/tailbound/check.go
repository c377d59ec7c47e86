package main

import (
	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func checkCommand() *cobra.Command {
	var in input
	var out output
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Bound and simulate a scenario, side by side, with a verdict",
		Long: `Bound and simulate a scenario, side by side, with a verdict.

The exit status is 0 if the simulation agrees with the bounds, 1 if it violates one,
2 for bad input or an unstable model, and 3 if there was no bound or too few samples.`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := runStudy(cmd, args[0], in, out, unstored(bench.Check))
			if err != nil {
				return err
			}
			return statusOf(r.Verdict)
		},
	}
	in.register(cmd)
	out.register(cmd)
	return cmd
}

func statusOf(verdict bench.Verdict) error {
	switch verdict {
	case bench.Pass:
		return nil
	case bench.Inconclusive:
		return exitInconclusive
	}
	return exitViolated
}
