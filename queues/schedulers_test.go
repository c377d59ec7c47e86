package queues_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic/dist"
)

func twoClasses(policy sched.Policy) queues.Queue {
	return queues.Queue{Scheduler: policy, Flows: []queues.JobFlow{
		{Name: "low", Arrivals: atRate(0.3), Service: atRate(1), Priority: 2, Deadline: 6},
		{Name: "high", Arrivals: atRate(0.4), Service: atRate(1), Priority: 1, Deadline: 1, Weight: 3},
	}}
}

func TestPriorityGivesCobhamsMeans(t *testing.T) {
	q := twoClasses(sched.SP{})
	assertMean(t, 0.7/0.6, steady(t, q, queues.Waiting, "high"))
	assertMean(t, 0.7/0.6/0.3, steady(t, q, queues.Waiting, "low"))
	q.Preemptive = true
	assertMean(t, 1/0.6, steady(t, q, queues.Response, "high"))
	assertMean(t, 1/0.6/0.3, steady(t, q, queues.Response, "low"))
}

func TestSizeBasedPoliciesGiveTheirMeans(t *testing.T) {
	const rate = 0.7 // of jobs that are uniform on [0, 2]
	loadUpTo := func(x float64) float64 { return rate * x * x / 4 }
	integral := func(f func(float64) float64, to float64) float64 { return quad.Fixed(f, 0, to, 30, nil, 0) }
	average := func(f func(float64) float64) float64 { return integral(f, 2) / 2 }
	q := queues.Queue{Arrivals: atRate(rate), Service: dist.Uniform{Max: 2}, Scheduler: sched.SJF{}}
	assertMean(t, average(func(x float64) float64 {
		return rate * (4.0 / 3) / 2 / (1 - loadUpTo(x)) / (1 - loadUpTo(x))
	}), steady(t, q, queues.Waiting, ""))

	q.Scheduler = sched.SRPT{}
	assertMean(t, average(func(x float64) float64 {
		untilStart := rate * (x*x*x/6 + x*x*(1-x/2)) / 2 / (1 - loadUpTo(x)) / (1 - loadUpTo(x))
		return untilStart + integral(func(left float64) float64 { return 1 / (1 - loadUpTo(left)) }, x)
	}), steady(t, q, queues.Response, ""))
}

func TestLIFOAndSharing(t *testing.T) {
	// Under LIFO the wait has FIFO's mean, and its second moment over 1 - load.
	waits := steady(t, queues.Queue{Arrivals: atRate(0.5), Service: atRate(1), Scheduler: sched.LIFO{}}, queues.Waiting, "")
	assertMean(t, 1, waits)
	floats.Mul(waits, waits)
	assertMean(t, 4/0.5, waits)

	// Sharing and preemptive LIFO depend on the service law through its mean alone.
	assertMean(t, 2.5, steady(t, queues.Queue{Arrivals: atRate(0.6), Service: every(1), Scheduler: sched.PS{}}, queues.Response, ""))
	assertMean(t, 2.5, steady(t, queues.Queue{Arrivals: atRate(0.6), Service: every(1), Scheduler: sched.LIFO{}, Preemptive: true}, queues.Response, ""))
	assertMean(t, 4.0/3, steady(t, queues.Queue{Arrivals: atRate(1), Service: every(1), Servers: 2, Scheduler: sched.PS{}}, queues.Response, ""))
}

func TestFairPoliciesByHand(t *testing.T) {
	flows := []queues.JobFlow{
		{Name: "a", Arrivals: recorded(0, 0, 0), Service: recorded(2, 2, 2), Weight: 2},
		{Name: "b", Arrivals: recorded(0, 0, 0), Service: recorded(1.5, 1, 1)},
	}
	for policy, want := range map[sched.Policy][2][]float64{
		sched.WFQ{}:           {{2, 5.5, 8.5}, {3.5, 6.5, 9.5}}, // by the finishing tags 1, 2, 3 and 1.5, 2.5, 3.5
		sched.DRR{Quantum: 2}: {{2, 4, 7.5}, {5.5, 8.5, 9.5}},   // a sends two, b one, a one, b two
	} {
		for i, flow := range flows {
			responses, _ := samplesOf(t, queues.Queue{Scheduler: policy, Flows: flows}, queues.Run{Length: 6}, queues.Response, flow.Name)
			assert.Equal(t, want[i], responses, "%T", policy)
		}
	}
}

func TestOverloadIsSharedByWeight(t *testing.T) {
	for policy, want := range map[sched.Policy]float64{sched.WFQ{}: 0.75, sched.DRR{}: 0.75, sched.FIFO{}: 0.5} {
		q := queues.Queue{Scheduler: policy, Flows: []queues.JobFlow{
			{Name: "heavy", Arrivals: every(1), Service: every(1), Weight: 3},
			{Name: "light", Arrivals: every(0.5), Service: every(0.5)},
		}}
		_, summary := samplesOf(t, q, queues.Run{Length: 3000, Warmup: 300, CountFlows: true}, queues.Response, "")
		assert.InDelta(t, want*summary.Elapsed, summary.Flows[0].Served, 3, "%T", policy)
		assert.InDelta(t, 2*(1-want)*summary.Elapsed, summary.Flows[1].Served, 6, "%T", policy)
	}
}

func TestEverySchedulerSeesTheSameJobs(t *testing.T) {
	jobs := func(q queues.Queue) ([]float64, queues.Summary) {
		run := queues.Run{Length: 3000, Warmup: 100}
		sizes, summary := samplesOf(t, q, run, queues.Response, "")
		waits, _ := samplesOf(t, q, run, queues.Waiting, "")
		floats.Sub(sizes, waits)
		return sizes, summary
	}
	wantSizes, want := jobs(twoClasses(nil))
	largestFirst := ranking(func(w *sched.Work) float64 { return -w.Remaining })
	for i, policy := range []sched.Policy{sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}, sched.LIFO{}, sched.SJF{}, sched.SRPT{}, sched.PS{}, largestFirst} {
		q := twoClasses(policy)
		q.Preemptive, q.Servers, q.Dispatch = i%2 == 0, 1+i%3, queues.Random
		sizes, got := jobs(q)
		assert.Less(t, floats.Distance(wantSizes, sizes, 1), 1e-9, "%T", policy)
		assert.Equal(t, want.Elapsed, got.Elapsed, "%T", policy)
	}
}

// A tickJob has whole-number times, for a reference that steps through time.
type tickJob struct{ flow, id, arrival, size, left, done int }

// stepThrough serves the jobs tick by tick, the least rank first.
func stepThrough(jobs []*tickJob, servers int, preempt bool, rank func(*tickJob) int) {
	var running, waiting []*tickJob
	for now := 0; len(jobs)+len(running)+len(waiting) > 0; now++ {
		for ; len(jobs) > 0 && jobs[0].arrival == now; jobs = jobs[1:] {
			jobs[0].left, waiting = jobs[0].size, append(waiting, jobs[0])
		}
		if preempt {
			waiting, running = append(waiting, running...), nil
		}
		slices.SortFunc(waiting, func(a, b *tickJob) int { return cmp.Or(rank(a)-rank(b), a.flow-b.flow, a.id-b.id) })
		starting := min(servers-len(running), len(waiting))
		running, waiting = append(running, waiting[:starting]...), waiting[starting:]
		running = slices.DeleteFunc(running, func(j *tickJob) bool {
			j.left, j.done = j.left-1, now+1
			return j.left == 0
		})
	}
}

func TestPoliciesMatchAReferenceThatStepsThroughTime(t *testing.T) {
	const servers = 2
	priority, deadline := []int{2, 1, 1}, []int{3, 9, 0}
	r, flows, jobs := rng.New(5), make([]queues.JobFlow, 3), []*tickJob{}
	gaps, sizes, last := make([][]float64, 3), make([][]float64, 3), make([]int, 3)
	for id, now := 0, 0; id < 600; id++ {
		now += 1 + r.IntN(3)
		j := &tickJob{flow: r.IntN(3), id: id, arrival: now, size: 1 + r.IntN(7)}
		gaps[j.flow], sizes[j.flow] = append(gaps[j.flow], float64(now-last[j.flow])), append(sizes[j.flow], float64(j.size))
		last[j.flow], jobs = now, append(jobs, j)
	}
	for i := range flows {
		flows[i] = queues.JobFlow{Arrivals: recorded(gaps[i]...), Service: recorded(sizes[i]...), Priority: priority[i], Deadline: float64(deadline[i])}
	}
	for _, c := range []struct {
		policy sched.Policy
		rank   func(*tickJob) int
	}{
		{sched.FIFO{}, func(j *tickJob) int { return j.arrival }},
		{sched.LIFO{}, func(j *tickJob) int { return -j.arrival }},
		{sched.SP{}, func(j *tickJob) int { return priority[j.flow] }},
		{sched.EDF{}, func(j *tickJob) int { return j.arrival + deadline[j.flow] }},
		{sched.SJF{}, func(j *tickJob) int { return j.size }},
		{sched.SRPT{}, func(j *tickJob) int { return j.left }},
		{ranking(func(w *sched.Work) float64 { return -w.Size }), func(j *tickJob) int { return -j.size }},
	} {
		for _, preemptive := range []bool{false, true} {
			_, always := c.policy.(sched.SRPT)
			stepThrough(jobs, servers, preemptive || always, c.rank)
			var want []float64
			for _, j := range jobs {
				want = append(want, float64(j.done-j.arrival))
			}
			got, _ := samplesOf(t, queues.Queue{Flows: flows, Servers: servers, Scheduler: c.policy, Preemptive: preemptive}, queues.Run{Length: 600}, queues.Response, "")
			require.Equal(t, want, got, "%T, preemptive %v", c.policy, preemptive)
		}
	}
}
