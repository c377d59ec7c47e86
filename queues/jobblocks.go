package queues

// jobBlocks cuts a run whose jobs come in order into blocks, and gives the measured ones to the probes.
type jobBlocks struct {
	run        Run
	probes     []Probe
	size, done int64
	summary    Summary
}

// next returns the length of the next block, which is 0 when the run is over.
func (b *jobBlocks) next() int {
	n, _ := b.run.nextBlock(b.done, b.size)
	return int(n)
}

// add takes a block, with the time up to its last arrival and the server time spent on it.
func (b *jobBlocks) add(waiting, response []float64, elapsed, busy float64) {
	if b.done >= b.run.Warmup {
		b.summary.Elapsed += elapsed
		b.summary.Busy += busy
		for _, p := range b.probes {
			p.Observe(p.pick(waiting, response))
		}
	}
	b.done += int64(len(waiting))
	b.run.Progress(b.done)
}

// pick returns the samples of jobs that the probe asks for.
func (p Probe) pick(waiting, response []float64) []float64 {
	if p.Measure.Metric == Waiting {
		return waiting
	}
	return response
}
