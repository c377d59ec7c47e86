package stats

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

const (
	keptWhole      = 1 << 18 // the first samples, until there are more
	fewestParts    = 64      // of a longer run; there are fewer than twice as many
	block          = 1024    // samples that wait for the collector
	defaultBatches = 32
)

// A Recorder takes the samples of one run of any length, in fixed memory, and cuts
// them into batches whenever it is asked.
type Recorder struct {
	collector *Collector
	waiting   []float64 // all the samples, until the run has parts
	parts     []Batch   // of partSize samples each
	partSize  int64
	filled    int64 // samples in the collector
	open      Batch // the start of the next part, once it had to be read
}

// NewRecorder returns a recorder that counts the samples above each point exactly.
func NewRecorder(points ...float64) *Recorder {
	return &Recorder{collector: NewCollector(points...), partSize: keptWhole / fewestParts}
}

// Observe adds the next sample, which is finite and not negative.
func (r *Recorder) Observe(sample float64) {
	if len(r.waiting) == cap(r.waiting) { // append would grow it in many small steps
		r.waiting = slices.Grow(r.waiting, max(block, min(3*len(r.waiting), keptWhole-len(r.waiting))))
	}
	r.waiting = append(r.waiting, sample)
	if len(r.waiting) >= block && (r.parts != nil || len(r.waiting) == keptWhole) {
		r.flush()
	}
}

// Reset forgets the samples, and keeps the points and the memory for another run.
func (r *Recorder) Reset() {
	if r.filled > 0 {
		r.collector.Cut()
	}
	*r = Recorder{collector: r.collector, waiting: r.waiting[:0], partSize: keptWhole / fewestParts}
}

// flush hands the waiting samples to the collector.
func (r *Recorder) flush() {
	for rest := r.waiting; len(rest) > 0; {
		n := min(int64(len(rest)), r.partSize-r.open.Samples-r.filled)
		r.collector.Observe(rest[:n]...)
		rest, r.filled = rest[n:], r.filled+n
		if r.open.Samples+r.filled == r.partSize {
			r.parts, r.open = append(r.parts, r.read()), Batch{}
		}
		if len(r.parts) == 2*fewestParts {
			r.parts, r.partSize = regroup(r.parts, fewestParts), 2*r.partSize
		}
	}
	r.waiting = r.waiting[:0]
}

// read returns what there is of the next part.
func (r *Recorder) read() Batch {
	r.open, r.filled = join(r.open, r.collector.Cut()), 0
	return r.open
}

// regroup joins consecutive parts into n batches, or fewer if there are fewer.
func regroup(parts []Batch, n int) Batches {
	batches := make(Batches, min(n, len(parts)))
	for i := range batches {
		for _, part := range parts[i*len(parts)/len(batches) : (i+1)*len(parts)/len(batches)] {
			batches[i] = join(batches[i], part)
		}
	}
	return batches
}

// Samples returns how many were observed, the warm-up included.
func (r *Recorder) Samples() int64 {
	return int64(len(r.parts))*r.partSize + r.open.Samples + r.filled + int64(len(r.waiting))
}

// Warmup returns how many of the first samples to discard: a tenth, or more if the
// rule of [Warmup] says so. In a long run that rule goes by 64 to 127 means, not by fives.
func (r *Recorder) Warmup() int64 {
	if r.parts == nil {
		return max(r.Samples()/10, int64(Warmup(r.waiting)))
	}
	means := Batches(r.parts).each(func(b Batch) float64 { return b.Sum / float64(b.Samples) })
	return max(r.Samples()/10, int64(leastErrorCut(means))*r.partSize)
}

// Batches returns the run so far as 32 batches, without its warm-up. The run can go on.
func (r *Recorder) Batches() Batches { return r.Split(r.Warmup(), defaultBatches) }

// Split returns the run so far as at most n consecutive batches, without its first warmup
// samples. In a long run, it rounds the warm-up up by at most 1/64 of the run.
func (r *Recorder) Split(warmup int64, n int) (batches Batches) {
	if warmup = max(warmup, 0); warmup >= r.Samples() || n < 1 {
		return nil
	}
	if r.parts == nil {
		samples := r.waiting[warmup:]
		n = min(n, len(samples))
		for i := range int64(n) {
			r.collector.Observe(samples[i*int64(len(samples))/int64(n) : (i+1)*int64(len(samples))/int64(n)]...)
			batches = append(batches, r.collector.Cut())
		}
		return batches
	}
	r.flush()
	parts := slices.Clone(r.parts)
	parts[len(parts)-1] = join(parts[len(parts)-1], r.read())
	return regroup(parts[min(int64(len(parts)), (warmup+r.partSize-1)/r.partSize):], n)
}

// ErrImprecise is wrapped by the error of a run that ended before it was precise.
var ErrImprecise = errors.New("the precision was not reached")

// RunUntil calls advance, which observes some more samples, until the batches are
// [Batches.Precise] at 95% confidence and do not drift. It returns the batches so far
// even with an error: the context's, or [ErrImprecise] once there are limit samples
// or advance returns false to say that the run has ended.
func (r *Recorder) RunUntil(ctx context.Context, precision float64, limit int64, advance func() bool) (Batches, error) {
	if !(precision > 0) {
		return nil, fmt.Errorf("precision: must be positive, not %v", precision)
	}
	// Looking seldom leaves little room to stop at an interval that is narrow by luck.
	const firstLook = 10_000
	for look := max(firstLook, r.Samples()); ; look = r.Samples() + r.Samples()/2 {
		more := true
		for more && r.Samples() < min(look, limit) && ctx.Err() == nil {
			more = advance()
		}
		switch batches := r.Batches(); {
		case ctx.Err() != nil:
			return batches, ctx.Err()
		case batches.Precise(precision, 0.95) && !batches.Drifts():
			return batches, nil
		case !more || r.Samples() >= limit:
			return batches, fmt.Errorf("%w in %d samples", ErrImprecise, r.Samples())
		}
	}
}
