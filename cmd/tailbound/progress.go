package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progressBar returns a callback that draws a bar on standard error if that is a
// terminal, and a function that wipes the bar.
func progressBar(cmd *cobra.Command) (update func(done, total int64), wipe func()) {
	if file, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return drawBar(file, cmd.Name())
	}
	return func(int64, int64) {}, func() {}
}

// drawBar ignores the terminal's errors: no result depends on the bar.
func drawBar(w io.Writer, label string) (update func(done, total int64), wipe func()) {
	const steps = 1000
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetRenderBlankState(true),
	)
	update = func(done, total int64) {
		// A full bar would stop drawing, and the total may yet grow.
		_ = bar.Set(min(steps-1, int(steps*float64(done)/float64(max(total, 1)))))
	}
	return update, func() { _ = bar.Clear() }
}
