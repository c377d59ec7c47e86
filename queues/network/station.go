package network

import (
	"cmp"
	"math"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

// StationConfig describes a [Station]. The zero value is one FIFO server that
// takes each job's Size to serve it.
type StationConfig struct {
	Service  traffic.Process // sets the Size of each job that is let in, unless nil
	Servers  int             // 0 means 1; des.Unlimited makes a pure delay
	Capacity int             // the most jobs present, those in service included; 0 means no limit
	Overflow Node            // takes the jobs that find the station full; nil drops them

	Scheduler  sched.Policy // nil means FIFO
	Preemptive bool         // an interrupted job resumes where it stopped; SRPT always preempts
	// Flows is what the scheduler knows of each Job.Flow; a Weight of 0 means 1.
	// If it is empty, the scheduler sees all jobs as one flow.
	Flows []sched.Flow

	// OnStart, unless nil, sees each job as its service begins, and may change its Size.
	OnStart func(job *Job)
	Stream  *rng.Stream // replaces the stream that the network would give
}

func (c StationConfig) validate() error {
	err := field.First(field.Between("servers", c.Servers, 0, math.MaxInt), field.Between("capacity", c.Capacity, 0, math.MaxInt))
	if err == nil && c.Service != nil {
		err = times.Validate("service", c.Service)
	}
	if err == nil && c.Scheduler != nil {
		err = field.Validate("scheduler", c.Scheduler)
	}
	for i, f := range c.Flows {
		err = field.First(err, field.In(field.Index("flows", i), field.First(field.NonNegative("deadline", f.Deadline), field.NonNegative("weight", f.Weight))))
	}
	return err
}

// A Station is a waiting line with like servers.
type Station struct {
	part
	servers, capacity, present int

	discipline     discipline
	service        *times.Feed
	onStart        func(job *Job)
	next, overflow Node
	secondTry      *des.Event[float64, *Job]
	tally          tally
}

// A discipline decides when the jobs at a station are served. It calls the
// station's begin as a service begins, and its release and next as one ends.
type discipline interface {
	admit(job *Job)
	// withdraw takes a job out, releases it, and passes its server on.
	holder
}

// Station adds a station.
func (n *Network) Station(name string, c StationConfig) *Station {
	s := &Station{part: part{n, "station", name}}
	if err := c.validate(); err != nil {
		s.fail(err)
		c = StationConfig{}
	}
	s.servers, s.capacity, s.overflow, s.onStart = cmp.Or(c.Servers, 1), cmp.Or(c.Capacity, math.MaxInt), c.Overflow, c.OnStart
	s.discipline = s.disciplineFor(c)
	if c.Service != nil {
		s.service = s.feed("service", c.Service, s.streamOr(c.Stream))
	}
	if c.Capacity > 0 {
		s.secondTry = des.NewEvent(n.sim, s.admitOrTurnAway)
		s.secondTry.Priority = afterDepartures
	}
	s.To(nil)
	s.ResetStats()
	return s
}

func (s *Station) disciplineFor(c StationConfig) discipline {
	switch c.Scheduler.(type) {
	case nil, sched.FIFO, *sched.FIFO:
		if len(c.Flows) <= 1 {
			return newFIFO(s)
		}
		c.Scheduler = sched.FIFO{} // which lets the first flow win a tie
	case sched.PS, *sched.PS:
		return newSharing(s)
	case sched.SRPT, *sched.SRPT:
		c.Preemptive = true
	}
	return newScheduled(s, c)
}

// To sends the jobs that have been served to next from now on.
func (s *Station) To(next Node) { s.next = s.wired(next) }

// Present returns the number of jobs that wait or are in service.
func (s *Station) Present() int { return s.present }

// Accept lets the job in, if there is room once this instant's departures are over.
func (s *Station) Accept(job *Job) {
	if !s.takes(job) {
		return
	}
	if s.present >= s.capacity {
		s.secondTry.After(0, job)
		return
	}
	if s.service != nil {
		job.Size = s.service.Next()
	} else if !s.hasSize(job) {
		return
	}
	now := s.net.sim.Now()
	s.tally.advance(now, s.present, s.servers)
	s.tally.admitted++
	s.present++
	job.state, job.holder, job.since = held, s.discipline, now
	s.discipline.admit(job)
}

func (s *Station) hasSize(job *Job) bool {
	return job.Size >= 0 && job.Size <= math.MaxFloat64 || s.refuseSize(job)
}

func (s *Station) refuseSize(job *Job) bool {
	s.fail(field.NonNegative("job.size", job.Size))
	return false
}

func (s *Station) admitOrTurnAway(job *Job) {
	if s.present < s.capacity || job.state != moving {
		s.Accept(job)
		return
	}
	if s.tally.turnedAway++; s.overflow != nil {
		s.overflow.Accept(job)
	} else {
		job.Drop()
	}
}

// begin announces that the service of a job begins, after it waited so long.
// It reports false if the job was dropped in consequence.
func (s *Station) begin(job *Job, waited float64) bool {
	return job.family == nil && s.onStart == nil || s.announce(job, waited)
}

func (s *Station) announce(job *Job, waited float64) bool {
	id := job.ID
	if s.onStart != nil {
		s.onStart(job)
	}
	if job.state == held && job.ID == id && job.family != nil {
		job.family.start(job, job.Waited+waited)
	}
	return job.state == held && job.ID == id && s.hasSize(job)
}

// release accounts for a job that leaves, served in full or dropped.
func (s *Station) release(job *Job, waited, served float64) {
	s.tally.advance(s.net.sim.Now(), s.present, s.servers)
	s.present--
	job.Waited += waited
	job.Served += served
	job.Work += served
	if job.state == dropped {
		s.tally.dropped++
		return
	}
	job.state = moving
	s.tally.completed++
	s.tally.waited += waited
	s.tally.served += served
}
