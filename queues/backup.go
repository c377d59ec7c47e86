package queues

import (
	"context"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic"
)

// simulateBackups uses that a job with backups has all the servers to itself from
// its start to its end, which makes the model one queue with that time as its service.
func (f ForkJoin) simulateBackups(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	summary, err := Queue{Arrivals: f.Arrivals, Service: backupRace{f, fail}}.simulate(ctx, r, run, probes)
	if ctx.Err() != nil {
		return Summary{}, context.Cause(ctx)
	}
	summary.Busy *= float64(f.Servers)
	return summary, err
}

// A backupRace is the process of the times that jobs with backups take.
type backupRace struct {
	model ForkJoin
	fail  func(error)
}

// Mean returns a lower bound, as there is no formula in general.
func (b backupRace) Mean() float64 { return b.model.work().lower }

func (b backupRace) Start(r *rng.Stream) traffic.Sampler {
	draw, tasks := timeSource{jobStreams{r}, b.fail}.copyTimes(b.model.Service, b.model.Correlation), make([]racingTask, b.model.Servers)
	return func(spans []float64) {
		for i := range spans {
			spans[i] = race(tasks, draw)
		}
	}
}

type racingTask struct {
	shared float64 // the part of the time that its copies have in common
	end    float64 // of its first copy to end
	copies int
}

// race returns the time that one job takes. The servers that a task frees go to
// the unfinished tasks in turn.
func race(tasks []racingTask, draw copyTimes) float64 {
	for i := range tasks {
		shared := draw.shared()
		tasks[i] = racingTask{shared, shared + draw.own(), 1}
	}
	for turn := 0; len(tasks) > 1; {
		first := 0
		for i := range tasks {
			if tasks[i].end < tasks[first].end {
				first = i
			}
		}
		done := tasks[first]
		if tasks = slices.Delete(tasks, first, first+1); first < turn {
			turn--
		}
		for range done.copies {
			turn %= len(tasks)
			t := &tasks[turn]
			t.end = min(t.end, done.end+t.shared+draw.own())
			t.copies++
			turn++
		}
	}
	return tasks[0].end
}
