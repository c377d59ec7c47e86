package queues

import "slices"

// noSample stands for the flow of a job that was lost, or has not left yet.
const noSample = -1

// A sampleBlock is the samples of consecutive jobs.
type sampleBlock struct {
	waiting, response [blockSize]float64
	flow              [blockSize]int16
	missing           int // jobs that have not left
}

// jobSamples takes the samples of jobs as they leave, and gives them to probes in
// the order of arrival. A job that maxQueued others have passed is no longer
// waited for, and comes out of turn, so that memory stays bounded.
type jobSamples struct {
	probes []Probe
	flows  []int // of the probes; negative for all
	length int64
	first  int64          // the number of open[0]
	open   []*sampleBlock // those not yet given out
	spare  []*sampleBlock
	picked [blockSize]float64
}

func newJobSamples(probes []Probe, length int64) *jobSamples {
	return &jobSamples{probes: probes, flows: slices.Repeat([]int{-1}, len(probes)), length: length}
}

// add takes the samples of the index-th job that is measured.
func (s *jobSamples) add(index int64, flow int, waiting, response float64) {
	at, i := uint64(index)/blockSize-uint64(s.first), uint64(index)%blockSize
	if at >= uint64(len(s.open)) {
		if index/blockSize < s.first {
			s.observe([]float64{waiting}, []float64{response}, []int16{int16(flow)})
			return
		}
		at = s.extendTo(index / blockSize)
	}
	b := s.open[at]
	b.waiting[i], b.response[i], b.flow[i] = waiting, response, int16(flow)
	if b.missing--; b.missing == 0 {
		for len(s.open) > 0 && s.open[0].missing == 0 {
			s.closeFirst()
		}
	}
}

// extendTo opens the blocks up to the given one, and returns its place.
func (s *jobSamples) extendTo(number int64) uint64 {
	for next := s.first + int64(len(s.open)); next <= number; next++ {
		if len(s.spare) == 0 {
			s.spare = append(s.spare, new(sampleBlock))
		}
		b := s.spare[len(s.spare)-1]
		b.missing = int(min(blockSize, s.length-next*blockSize))
		for i := range b.flow {
			b.flow[i] = noSample
		}
		s.spare, s.open = s.spare[:len(s.spare)-1], append(s.open, b)
	}
	for len(s.open) > maxQueued/blockSize || s.open[0].missing == 0 {
		s.closeFirst()
	}
	return uint64(number - s.first)
}

func (s *jobSamples) closeFirst() {
	b := s.open[0]
	s.observe(b.waiting[:], b.response[:], b.flow[:])
	s.first, s.open, s.spare = s.first+1, slices.Delete(s.open, 0, 1), append(s.spare, b)
}

func (s *jobSamples) observe(waiting, response []float64, flows []int16) {
	whole := !slices.Contains(flows, noSample)
	for i, p := range s.probes {
		samples := p.pick(waiting, response)
		if wanted := s.flows[i]; wanted >= 0 || !whole {
			picked := s.picked[:0]
			for job, flow := range flows {
				if flow != noSample && (wanted < 0 || int(flow) == wanted) {
					picked = append(picked, samples[job])
				}
			}
			samples = picked
		}
		if len(samples) > 0 {
			p.Observe(samples)
		}
	}
}
