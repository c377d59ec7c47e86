// Tailbound simulates queueing systems and proves bounds on their tails.
//
//	tailbound example edf > edf.yaml
//	tailbound check edf.yaml
//
// Results go to standard output, progress and messages to standard error. The exit
// status is 0 when done or passed, 1 when a bound is violated, 2 for bad input,
// 3 when check had no bound or too few samples to say, and 130 when interrupted.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// An exitStatus ends a command that has already said all there is to say.
type exitStatus int

const (
	exitViolated     exitStatus = 1
	exitBadInput     exitStatus = 2
	exitInconclusive exitStatus = 3
	exitInterrupted  exitStatus = 130
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second Ctrl-C ends the program at once
	os.Exit(int(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)))
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) exitStatus {
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if ctx.Err() != nil {
		fmt.Fprintln(stderr, "tailbound: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "tailbound:", err)
	return exitBadInput
}
