package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/cmd/tailbound/internal/slurm"
	"github.com/tailbound/tailbound/internal/ranges"
)

// submission holds the flags of submit.
type submission struct {
	in           input
	out          output
	axes         gridFlags
	store        bench.Store
	sbatch       []string
	dryRun, wait bool
}

// sbatchFlags are passed on under the same name.
var sbatchFlags = []struct{ name, usage string }{
	{"partition", "run in the Slurm partition `NAME`"},
	{"time", "give each job the time `LIMIT`, as Slurm writes it"},
	{"account", "charge the Slurm account `NAME`"},
}

func submitCommand() *cobra.Command {
	var s submission
	cmd := &cobra.Command{
		Use:   "submit FILE --shards N --out DIR",
		Short: "Run a simulation or a sweep as a Slurm job array",
		Long: `Run a simulation, or with --vary a sweep, as a Slurm job array with a merge job after it.

The merge job writes DIR/` + slurm.ResultFile + `. Run the same command again to submit only the shards
that are neither finished nor queued. This program, DIR and the scenario's traces must
have the same paths on every node.`,
		Example: "  tailbound submit edf.yaml --length 1e9 --replications 100 --shards 50 --out study --time 1:00:00 --wait",
		Args:    oneArgument,
		RunE:    func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.IntVar(&s.store.Shards, "shards", 0, "share the work among `N` tasks")
	flags.StringVar(&s.store.Dir, "out", "", "keep the replications, the logs and the result in `DIR`")
	for _, flag := range sbatchFlags {
		flags.String(flag.name, "", flag.usage)
	}
	flags.StringArrayVar(&s.sbatch, "sbatch", nil, "pass on another `OPTION`, as in --sbatch=--mem=1G (repeatable)")
	flags.BoolVar(&s.dryRun, "dry-run", false, "print the submission as a shell script, and do nothing")
	flags.BoolVar(&s.wait, "wait", false, "wait for the jobs, and show the result")
	s.axes.register(cmd)
	s.in.register(cmd)
	s.out.register(cmd)
	flags.Lookup("workers").Usage = "give each task `N` cores (default 1)"
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("shards"), cmd.MarkFlagRequired("out")))
	return cmd
}

func (s submission) validate() error {
	switch {
	case s.store.Shards < 1:
		return fmt.Errorf("--shards: must be at least 1, not %d", s.store.Shards)
	case s.store.Dir == "":
		return errors.New("--out: must name a directory")
	case s.axes.only != "" && len(s.axes.vary) == 0:
		return errors.New("--only applies to a sweep, and --vary is missing")
	case s.out != output{} && !s.wait:
		return errors.New("there is no result to show without --wait; merge shows it later")
	}
	return nil
}

func (s submission) run(cmd *cobra.Command, path string) error {
	ctx := cmd.Context()
	if err := s.validate(); err != nil {
		return err
	}
	document, err := s.in.document(cmd, path)
	if err != nil {
		return err
	}
	grid, err := s.axes.grid(cmd, document)
	if err != nil {
		return err
	}
	if len(grid.Axes) == 0 {
		grid.Only = bench.Simulation
	}
	study, err := s.study(cmd, path, document.String())
	if err != nil {
		return err
	}
	// The queue is read before the directory, so that a task which ends between the two is seen in both.
	var queued slurm.Queued
	if !s.dryRun {
		if queued, err = study.Queued(ctx); err != nil {
			return err
		}
	}
	unfinished, err := s.store.Unfinished(ctx, grid, s.in.options)
	if err != nil {
		return document.Locate(err)
	}
	if s.dryRun {
		_, err := fmt.Fprint(cmd.OutOrStdout(), study.Script(unfinished))
		return err
	}
	done, err := study.Submit(ctx, unfinished, queued)
	if done.Array != "" {
		cmd.PrintErrf("submitted shards %s of %d as job %s\n", ranges.Format(done.Shards), study.Shards, done.Array)
	} else if err == nil {
		cmd.PrintErrln("every shard is finished or queued")
	}
	if err != nil {
		return err
	}
	cmd.PrintErrf("job %s merges them into %s\n", done.Merge, filepath.Join(s.store.Dir, slurm.ResultFile))
	if !s.wait {
		return nil
	}
	if err := await(cmd, study, done.Merge); err != nil {
		cmd.PrintErrln("no longer waiting; the jobs go on")
		return err
	}
	return merge(cmd, s.out, s.store.Dir)
}

// study describes the jobs: each runs simulate or sweep, with the flags that the scenario does not hold.
func (s submission) study(cmd *cobra.Command, path, scenario string) (slurm.Study, error) {
	program, noProgram := os.Executable()
	home, noHome := filepath.Abs(filepath.Dir(path))
	dir, noDir := filepath.Abs(s.store.Dir)
	study := slurm.Study{
		Program: program, Arguments: []string{"simulate", "-"}, Scenario: scenario,
		Home: home, Dir: dir, Shards: s.store.Shards, Workers: max(1, s.in.options.Workers),
	}
	passOn := func(to *[]string, name string) {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			*to = append(*to, "--"+name+"="+flag.Value.String())
		}
	}
	for _, axis := range s.axes.vary {
		study.Arguments[0] = "sweep"
		study.Arguments = append(study.Arguments, "--vary="+axis)
	}
	for _, name := range []string{"only", "tolerance", "budget"} {
		passOn(&study.Arguments, name)
	}
	for _, flag := range sbatchFlags {
		passOn(&study.Options, flag.name)
	}
	study.Options = append(study.Options, s.sbatch...)
	return study, errors.Join(noProgram, noHome, noDir)
}

func await(cmd *cobra.Command, study slurm.Study, merge string) error {
	update, wipe := progressBar(cmd)
	defer wipe()
	return study.Wait(cmd.Context(), merge, func(queued int) { update(int64(study.Shards-queued), int64(study.Shards)) })
}
