package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench/report"
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tailbound",
		Short:         "Simulate queueing systems, and prove bounds on their tails",
		Example:       "  tailbound example edf > edf.yaml\n  tailbound check edf.yaml",
		Version:       report.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand(checkCommand())
	root.AddCommand(boundCommand())
	root.AddCommand(simulateCommand())
	root.AddCommand(sweepCommand())
	root.AddCommand(compareCommand())
	root.AddCommand(sizeCommand())
	root.AddCommand(fitCommand())
	root.AddCommand(mergeCommand())
	root.AddCommand(submitCommand())
	root.AddCommand(exampleCommand())
	return root
}

// oneArgument is the Args of a command that takes one file or directory.
func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("expected one argument, not %d; usage: %s", len(args), cmd.UseLine())
	}
	return nil
}
