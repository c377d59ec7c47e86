package queue_test

import (
	"testing"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

func TestMyQueue(t *testing.T) {
	model := queues.Queue{Arrivals: dist.Exponential{Rate: 0.8}, Service: dist.Uniform{Max: 2}}
	bound, err := oracle.Waiting(model, "")
	if err != nil {
		t.Fatal(err)
	}
	oracletest.WithinBracket(t, bound, func(r *rng.Stream, observe func(float64)) {
		wait := 0.0
		for range 100_000 { // your own simulation goes here
			wait = max(0, wait+2*r.Float64()-r.Exp()/0.8)
			observe(wait)
		}
	})
}
