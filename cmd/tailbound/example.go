package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/examples/scenarios"
)

func exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "example [NAME]",
		Short: "List the example scenarios, or print one",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				list := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
				for _, example := range scenarios.All() {
					fmt.Fprintf(list, "%s\t%s\n", example.Name, example.Summary)
				}
				return list.Flush()
			}
			var names []string
			for _, example := range scenarios.All() {
				if example.Name == strings.ReplaceAll(strings.TrimSuffix(args[0], ".yaml"), "_", "-") {
					_, err := fmt.Fprint(cmd.OutOrStdout(), example.Text)
					return err
				}
				names = append(names, example.Name)
			}
			return fmt.Errorf("there is no example %q; the examples are %s", args[0], strings.Join(names, ", "))
		},
	}
}
