package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Queued holds the shards that wait or run now, each with the id of its array.
type Queued map[int]string

// Queued asks Slurm for the study's tasks.
func (s Study) Queued(ctx context.Context) (Queued, error) {
	lines, err := queue(ctx, s.name(), "%K %F")
	if err != nil {
		return nil, err
	}
	queued := Queued{}
	for _, line := range lines {
		task, array, _ := strings.Cut(line, " ")
		shard, err := strconv.Atoi(task)
		if err != nil {
			return nil, fmt.Errorf("squeue: expected the index of a task, not %q", line)
		}
		queued[shard] = array
	}
	return queued, nil
}

// A Submission says what was handed to Slurm.
type Submission struct {
	Shards       []int
	Array, Merge string // the jobs' ids; there is no array without shards
}

// Submit queues those of the unfinished shards that are not queued already, and a merge
// that waits for all of them. If the merge is refused, the error comes with the array.
func (s Study) Submit(ctx context.Context, unfinished []int, queued Queued) (done Submission, err error) {
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return done, err
	}
	var shards []int
	var arrays []string
	for _, shard := range unfinished {
		if array, ok := queued[shard]; !ok {
			shards = append(shards, shard)
		} else if !slices.Contains(arrays, array) {
			arrays = append(arrays, array)
		}
	}
	if len(shards) > 0 {
		if done.Array, err = s.arrayJob(shards).submit(ctx); err != nil {
			return done, err
		}
		done.Shards, arrays = shards, append(arrays, done.Array)
	}
	done.Merge, err = s.mergeJob(arrays).submit(ctx)
	return done, err
}

// Wait returns when the merge job has ended. It tells progress how many shards are still queued.
func (s Study) Wait(ctx context.Context, merge string, progress func(queued int)) error {
	const longestPause, mostFailures = 30 * time.Second, 5
	failures := 0
	for pause := 500 * time.Millisecond; ; pause = min(longestPause, pause+pause/8) { // easy on the controller
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		merges, err := queue(ctx, s.mergeName(), "%A")
		if err == nil && !slices.Contains(merges, merge) {
			return nil
		}
		if err == nil {
			failures = 0
		} else if failures++; failures == mostFailures {
			return err
		}
		if queued, err := s.Queued(ctx); err == nil {
			progress(len(queued))
		}
	}
}

func (j job) submit(ctx context.Context) (id string, err error) {
	out, err := run(ctx, j.script, "sbatch", j.options...)
	if err != nil {
		return "", err
	}
	id, _, _ = strings.Cut(out[strings.LastIndexByte(out, '\n')+1:], ";") // the cluster's name may follow
	if _, err := strconv.Atoi(id); err != nil {
		return "", fmt.Errorf("sbatch: expected the id of a job, not %q", out)
	}
	return id, nil
}

// queue returns a line for each job or task of that name that has not ended.
func queue(ctx context.Context, name, format string) ([]string, error) {
	out, err := run(ctx, "", "squeue", "--noheader", "--array", "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED", "--name="+name, "--format="+format)
	if out == "" {
		return nil, err
	}
	return strings.Split(out, "\n"), err
}

func run(ctx context.Context, stdin, program string, arguments ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%s is not on the PATH: submit from a node of a Slurm cluster, or see the jobs with --dry-run", program)
	} else if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(string(out)), nil
}
