// Command figures redraws published experiments, with bounds beside simulation:
//
//   - Poloczek, "Stochastic Network Calculus with Martingales", chapters 3 to 7
//   - Ciucu, Mehri and Rizk, "On Ultra-Sharp Queueing Bounds"
//   - Ciucu, "On Some Ultra-Sharp Bounds in Queueing Systems", the tandem plots
//
// Each chapter's file declares its models and axes. tails.go, sweep.go and paths.go
// compute the three kinds of panel, and docs/gallery.md shows the results.
//
// Usage:
//
//	go run ./examples/figures [flags] [figure ...]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tailbound/tailbound/bench/report"
)

func catalog() []figure {
	return slices.Concat(scheduling(), randomAccess(), randomFlows(), forkJoin(), replication(), ultraSharp(), tandem())
}

func main() {
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stderr)
	stop()
	switch {
	case errors.Is(err, context.Canceled):
		log.Fatal("interrupted; the figures that were finished are saved")
	case err != nil && !errors.Is(err, flag.ErrHelp):
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string, messages io.Writer) error {
	flags := flag.NewFlagSet("figures", flag.ContinueOnError)
	flags.SetOutput(messages)
	dir := flags.String("out", "figures", "the `directory` to write to")
	format := flags.String("format", "png", "png, svg or pdf")
	quick := flags.Bool("quick", false, "draw a rough sketch, in seconds")
	seed := flags.Uint64("seed", 1, "the seed of the simulations")
	flags.Usage = func() {
		fmt.Fprintf(messages, "Usage: figures [flags] [figure ...]\n\nFigures, all by default: %s\n\n", names(catalog()))
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	figures, err := choose(flags.Args())
	if err != nil {
		return err
	}
	if _, err := report.PlotFormat("figure." + *format); err != nil {
		return err
	}
	if err := os.MkdirAll(*dir, 0o777); err != nil {
		return err
	}
	return saveAll(ctx, figures, effort{quick: *quick, seed: *seed}, *dir, *format, log.New(messages, "", 0))
}

// choose returns the figures of those names, or all if there are none.
func choose(wanted []string) ([]figure, error) {
	all := catalog()
	for _, name := range wanted {
		if !slices.ContainsFunc(all, func(f figure) bool { return f.name == name }) {
			return nil, fmt.Errorf("there is no figure %q: give the flags first, then any of %s", name, names(all))
		}
	}
	return slices.DeleteFunc(all, func(f figure) bool { return len(wanted) > 0 && !slices.Contains(wanted, f.name) }), nil
}

func names(figures []figure) string {
	var list []string
	for _, f := range figures {
		list = append(list, f.name)
	}
	return strings.Join(list, " ")
}

// saveAll draws a figure on each core. One whose simulation contradicts its bounds is
// saved all the same, and reported at the end.
func saveAll(ctx context.Context, figures []figure, e effort, dir, format string, progress *log.Logger) error {
	contradictions := make([]error, len(figures))
	var finished atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, f := range figures {
		group.Go(func() error {
			start, path := time.Now(), filepath.Join(dir, f.name+"."+format)
			drawings, err := f.draw(ctx, e)
			if err != nil {
				return err
			}
			for _, d := range drawings {
				contradictions[i] = errors.Join(contradictions[i], d.check())
			}
			if err := report.SavePlot(path, each(drawings, drawing.chart)...); err != nil {
				return err
			}
			progress.Printf("%2d of %d  %s  %.1f s", finished.Add(1), len(figures), path, time.Since(start).Seconds())
			return nil
		})
	}
	return errors.Join(group.Wait(), errors.Join(contradictions...))
}
