package main

import (
	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
)

func mergeCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "merge DIR",
		Short: "Give the result of a study that was stored with --out",
		Long: `Give the result of a study that was stored with --out, bit for bit as one machine would.

Directories below DIR are read too. A replication that is there twice counts once. A mix
of scenarios or seeds is refused, and whatever is missing or damaged is named.`,
		Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error { return merge(cmd, out, args[0]) },
	}
	out.register(cmd)
	return cmd
}

func merge(cmd *cobra.Command, out output, dir string) error {
	merged, err := bench.Merge(cmd.Context(), dir)
	if err != nil {
		return err
	}
	for _, path := range merged.Damaged {
		warn(cmd, path+" is damaged, but the study is whole without it")
	}
	if merged.Sweep != nil {
		return showSweep(cmd, out, merged.Origin, *merged.Sweep)
	}
	return showReport(cmd, out, merged.Origin, *merged.Report)
}
