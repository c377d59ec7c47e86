// Calibration measures how far the statistics can be trusted: how often intervals cover
// the truth, how often a correct simulation is found at fault, and how often a planted
// bug is caught. It prints a table, and exits with 1 if a target is missed.
//
//	go run ./bench/calibration [-only coverage|alarms|bugs] [-percent 100]
//
// It uses one core, for about seven minutes. Seeds count up from 1, so the counts never change.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"
)

// An experiment answers some questions for one seed.
type experiment struct {
	seeds     int
	questions []question
	try       func(ctx context.Context, seed uint64) (answers []bool, err error)
}

// A question has a target: the range in which its share of yes must lie.
type question struct {
	name        string
	least, most float64
}

func (q question) target() string {
	if q.most < 1 {
		return fmt.Sprintf("at most %g%%", 100*q.most)
	}
	return fmt.Sprintf("at least %g%%", 100*q.least)
}

// count returns how often each question was answered yes, over the first seeds.
func (e experiment) count(ctx context.Context, seeds int) ([]int, error) {
	counts := make([]int, len(e.questions))
	for seed := range uint64(seeds) {
		answers, err := e.try(ctx, seed+1)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, fmt.Errorf("%s, seed %d: %w", e.questions[0].name, seed+1, err)
		}
		for i, yes := range answers {
			if yes {
				counts[i]++
			}
		}
	}
	return counts, nil
}

type section struct {
	name, title string
	experiments func() ([]experiment, error)
}

func sections() []section {
	return []section{
		{"coverage", "95% intervals that cover the exact value", coverage},
		{"alarms", "Correct simulations that do not pass", falseAlarms},
		{"bugs", "Planted bugs that are caught", plantedBugs},
	}
}

// run prints each row as soon as it is known, and reports whether all met their targets.
func (s section) run(ctx context.Context, out io.Writer, percent int) (met bool, err error) {
	experiments, err := s.experiments()
	if err != nil {
		return false, err
	}
	fmt.Fprintln(out, s.title)
	met = true
	for _, e := range experiments {
		seeds, started := max(1, e.seeds*percent/100), time.Now()
		counts, err := e.count(ctx, seeds)
		if err != nil {
			return false, err
		}
		each := time.Since(started).Seconds() / float64(seeds)
		for i, q := range e.questions {
			remark := ""
			if share := float64(counts[i]) / float64(seeds); share < q.least || share > q.most {
				met, remark = false, "  MISSED"
			}
			fmt.Fprintf(out, "  %-66s %4d of %-4d  %-12s  %5.3f s a seed%s\n", q.name, counts[i], seeds, q.target(), each, remark)
		}
	}
	return met, nil
}

func run(ctx context.Context, out io.Writer, only string, percent int) error {
	if percent < 1 || percent > 10_000 {
		return fmt.Errorf("-percent must be between 1 and 10000, not %d", percent)
	}
	outcome := fmt.Errorf("-only must be coverage, alarms or bugs, not %q", only)
	allMet := true
	for _, s := range sections() {
		if only != "" && only != s.name {
			continue
		}
		met, err := s.run(ctx, out, percent)
		if err != nil {
			return err
		}
		outcome, allMet = nil, allMet && met
	}
	if !allMet {
		return errors.New("a target was missed")
	}
	return outcome
}

func main() {
	only := flag.String("only", "", "run one section: coverage, alarms or bugs")
	percent := flag.Int("percent", 100, "the share of the seeds to run; with fewer, chance alone can miss a target")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, *only, *percent)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "calibration:", err)
		os.Exit(1)
	}
}
