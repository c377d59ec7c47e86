package queues

import (
	"context"
	"fmt"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic"
)

// A kernelRun is one replication of a job model on the event kernel.
type kernelRun struct {
	timeSource
	sim     *des.Sim[float64]
	net     *network.Network
	exit    *network.Sink // for the jobs that were served
	plan    Run
	samples *jobSamples
	summary Summary
	left    int64 // of the warm-up's and the measured jobs
	// When the last job of the warm-up arrived, and the last one measured.
	from, until float64
}

func newKernelRun(r *rng.Stream, run Run, probes []Probe) *kernelRun {
	k := &kernelRun{sim: des.New[float64](), plan: run, samples: newJobSamples(probes, run.Length)}
	k.timeSource, k.net = timeSource{jobStreams{r}, k.sim.Fail}, network.New(k.sim, r)
	k.exit = k.net.Sink("exit", k.served)
	return k
}

func (k *kernelRun) run(ctx context.Context) (Summary, error) {
	if err := k.sim.Run(ctx); err != nil {
		return Summary{}, err
	}
	k.summary.Elapsed = k.until - k.from
	return k.summary, nil
}

// source makes the jobs of a model with one flow, whose parts give them their sizes.
// It ends with the run's last job, as later ones cannot go ahead at FIFO servers.
func (k *kernelRun) source(arrivals traffic.Process) *network.Source {
	return k.net.Source("arrivals", network.SourceConfig{Gaps: arrivals, GapStream: k.streams.gaps(0), Limit: k.plan.total()})
}

// stations returns so many like stations that lead to next.
func (k *kernelRun) stations(count int, c network.StationConfig, next network.Node) []network.Node {
	stations := make([]network.Node, count)
	for i := range stations {
		station := k.net.Station("server", c)
		station.To(next)
		stations[i] = station
	}
	return stations
}

func (k *kernelRun) measures(id int64) bool { return uint64(id-k.plan.Warmup) < uint64(k.plan.Length) }

func (k *kernelRun) served(job *network.Job) {
	if k.summary.Flows != nil && k.measures(k.net.Counts().Created) { // the next job to arrive
		k.summary.Flows[job.Flow].Served++
	}
	if k.measures(job.ID) {
		k.summary.Busy += job.Work
		k.samples.add(job.ID-k.plan.Warmup, job.Flow, job.Waited, job.Waited+job.Served)
	}
	k.leave(job)
}

func (k *kernelRun) lost(job *network.Job) {
	if k.measures(job.ID) {
		k.summary.Lost++
		k.samples.add(job.ID-k.plan.Warmup, noSample, 0, 0)
	}
	k.leave(job)
}

// leastPatience is the fewest arrivals after the run's last for which a job may stay.
const leastPatience = 16 * maxQueued

// leave ends the run with the last of its jobs. Where later ones may go ahead of
// it, they arrive until then.
func (k *kernelRun) leave(job *network.Job) {
	total := k.plan.total()
	if later := job.ID - total; later >= 0 {
		if later > max(total, leastPatience) {
			k.sim.Fail(fmt.Errorf("stopped after %d later arrivals: the scheduler starves %d of the run's jobs", later, total-k.left))
		}
		return
	}
	switch job.ID + 1 {
	case k.plan.Warmup:
		k.from = job.Born
	case total:
		k.until = job.Born
	}
	if k.left++; k.left == total {
		k.sim.Stop()
	} else if uint64(k.left)%blockSize != 0 {
		return
	}
	k.plan.Progress(k.left)
}
