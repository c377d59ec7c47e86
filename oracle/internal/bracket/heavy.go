package bracket

import (
	"cmp"
	"math"
	"sync"

	"github.com/tailbound/tailbound/traffic/dist"
)

// HeavyTail brackets the waiting time of the M/G/1 queue, plus the job's own work
// unless that is nil, for any service law. It solves each octave of x when that is first
// asked for, and on a finer mesh only where the bracket is too wide.
func HeavyTail(arrivalRate float64, service, own dist.Law, goal Goal) (Curve, error) {
	width := cmp.Or(goal.Width, continuousWidth)
	if survivalCost(service) > 10*plainSurvival || own != nil && survivalCost(own) > 10*plainSurvival {
		return Curve{}, unsupported("the work is a sum of continuous terms, of which one is heavy-tailed")
	}
	queue, err := newRenewal(arrivalRate, service)
	if err != nil {
		return Curve{}, err
	}
	var meshes []*octaves
	for cells := 1024; cells == 1024 || 12*float64(cells)*float64(cells) < float64(goal.Budget) && cells <= 1<<16; cells *= 4 {
		meshes = append(meshes, &octaves{renewal: queue, cells: cells, most: int(min(float64(goal.Budget)/float64(cells*cells), 1000)) + 1})
	}
	var lock sync.Mutex
	c := Curve{At: func(x float64) (lower, upper float64) {
		lock.Lock()
		defer lock.Unlock()
		upper = 1
		for _, mesh := range meshes {
			lo, hi := mesh.at(x)
			if own != nil {
				lo, hi = mesh.plus(own, x, (width-1)/4)
			}
			if lower, upper = max(lower, lo), min(upper, hi); upper <= width*lower || upper < 1e-32 {
				break
			}
		}
		return lower, upper
	}}
	// The error falls with the square of the step.
	c.width = 1 + 2*meshes[0].worst()*math.Pow(16, float64(1-len(meshes)))
	return c.judged(width), nil
}

// plus brackets P(wait + own > x) by cutting the range of own until the wait's tail hardly varies on each piece.
func (o *octaves) plus(own dist.Law, x, share float64) (lower, upper float64) {
	type point struct{ y, survival, lower, upper float64 }
	at := func(y float64) point {
		lower, upper := o.at(x - y)
		return point{y, own.Survival(y), lower, upper}
	}
	first, last := at(0), at(x)
	lower, upper = last.survival+(1-first.survival)*first.lower, last.survival+(1-first.survival)*first.upper
	trifle := share * share / 8 * (first.upper + last.survival)
	var add func(a, b point, depth int)
	add = func(a, b point, depth int) {
		mass, middle := max(0, a.survival-b.survival), (a.y+b.y)/2
		if mass*(b.upper-a.upper) > trifle && a.y < middle && middle < b.y && depth < 1100 {
			m := at(middle)
			add(a, m, depth+1)
			add(m, b, depth+1)
			return
		}
		lower, upper = lower+mass*a.lower, upper+mass*b.upper
	}
	add(first, last, 0)
	return lower * (1 - 1e-8), upper * (1 + 1e-8)
}
