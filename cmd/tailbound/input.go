package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/internal/field"
)

// input holds the flags that say what to study, and with what effort.
type input struct {
	overrides []string
	options   bench.Options
}

// runFlags are shorthands for --set run.NAME=VALUE.
var runFlags = []struct{ name, usage string }{
	{"length", "measure `N` slots or jobs in each replication (1e6 is allowed)"},
	{"replications", "run `N` independent replications"},
	{"seed", "draw all random numbers from the seed `N`"},
	{"warmup", "discard the first `N` slots or jobs, or auto"},
	{"precision", "run until the intervals' relative half-width is `SHARE`"},
	{"engine", "simulate with `ENGINE`: auto, or events for the event kernel"},
}

func (in *input) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	in.registerForOracle(cmd)
	for _, flag := range runFlags {
		flags.String(flag.name, "", flag.usage)
	}
	flags.IntVar(&in.options.Workers, "workers", 0, "use `N` cores (default all); the result is the same")
}

// registerForOracle adds only the flags that matter where nothing is simulated.
func (in *input) registerForOracle(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&in.overrides, "set", nil, "replace a value of the scenario, as `PATH=VALUE` (repeatable)")
	flags.Float64Var(&in.options.Oracle.Tolerance, "tolerance", 0, "refine bounds until upper/lower is at most `RATIO`")
	flags.Int64Var(&in.options.Oracle.Budget, "budget", 0, "refine bounds for at most `N` operations; -1 for closed forms only")
}

// document reads the scenario at path, or standard input for "-", with the flags applied.
func (in *input) document(cmd *cobra.Command, path string) (*scenario.Document, error) {
	if err := field.NonNegative("--workers", float64(in.options.Workers)); err != nil {
		return nil, err
	}
	if tolerance := in.options.Oracle.Tolerance; cmd.Flags().Changed("tolerance") && !(tolerance > 1) {
		return nil, fmt.Errorf("--tolerance: must be a ratio above 1, such as 1.01, not %v", tolerance)
	}
	overrides := slices.Clone(in.overrides)
	for _, shorthand := range runFlags {
		if flag := cmd.Flags().Lookup(shorthand.name); flag != nil && flag.Changed {
			overrides = append(overrides, "run."+flag.Name+"="+flag.Value.String())
		}
	}
	read := scenario.Read
	if path == "-" {
		read = func(string) (*scenario.Document, error) { return scenario.Decode("stdin", cmd.InOrStdin()) }
	}
	document, err := read(path)
	if err != nil {
		return nil, err
	}
	return document.With(overrides...)
}

// study is document, decoded. Pass later errors through the document's Locate.
func (in *input) study(cmd *cobra.Command, path string) (*scenario.Document, bench.Study, error) {
	document, err := in.document(cmd, path)
	if err != nil {
		return nil, bench.Study{}, err
	}
	study, err := document.Study(cmd.Context())
	return document, study, err
}

// originOf describes a document whose traces have been read.
func originOf(document *scenario.Document) bench.Origin {
	return bench.Origin{Scenario: document.String(), Warnings: document.Warnings()}
}
