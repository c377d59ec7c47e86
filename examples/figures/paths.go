package main

import (
	"context"
	"fmt"

	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
)

// paths is a panel of each job's response time in one run from an empty system.
type paths struct {
	title string
	cases []instance
	jobs  int64
}

func (p paths) draw(ctx context.Context, e effort) (drawing, error) {
	const every = 8 // under round robin these jobs share their servers, so the line is smooth
	d := drawing{Chart: report.Chart{Title: p.title, XLabel: "job", YLabel: "response time", LogY: true}}
	for _, c := range p.cases {
		var times []float64
		probe := queues.Probe{
			Measure: queues.Measure{Metric: queues.Response},
			Observe: func(block []float64) { times = append(times, block...) },
		}
		if _, err := queues.Simulate(ctx, c.model, rng.New(e.seed), queues.Run{Length: p.jobs}, probe); err != nil {
			return d, err
		}
		line := report.Series{Name: fmt.Sprintf("%s, load %.2f", c.name, c.model.Load())}
		for job := 0; job < len(times); job += every {
			line.Points = append(line.Points, report.Point{X: float64(job), Y: times[job]})
		}
		d.Series = append(d.Series, line)
	}
	return d, nil
}
