package des

import (
	"fmt"
	"math"
)

// roundingSlack is the relative shortfall that a container overlooks, so that
// ten puts of 0.1 satisfy a get of 1.
const roundingSlack = 1e-12

// A Container holds a continuous amount, such as fuel. Gets are served strictly
// in order of arrival, and so are puts.
type Container[T Time] struct {
	buffer buffer[T, float64] // a request is the change of level
	name   string
}

// NewContainer returns a container that starts at level. Its capacity may be +Inf.
func NewContainer[T Time](sim *Sim[T], name string, capacity, level float64) *Container[T] {
	c := &Container[T]{name: name}
	if !(capacity > 0 && level >= 0 && level <= capacity) || math.IsInf(level, 1) {
		sim.Fail(fmt.Errorf("des: %s: needs a positive capacity and a finite level within it, not %v and %v", name, capacity, level))
		capacity, level = 0, 0
	}
	c.buffer.content.value = level
	c.buffer.init(sim, name, capacity)
	c.buffer.getters.changed, c.buffer.putters.changed = c.dispatch, c.dispatch
	return c
}

// Level returns the amount in the container.
func (c *Container[T]) Level() float64 { return c.buffer.content.value }

// Put waits until all of the amount fits, and adds it.
func (c *Container[T]) Put(p *Process[T], amount float64) error {
	return c.move(p, &c.buffer.putters, amount, 1)
}

// Get waits until all of the amount is there, and removes it.
func (c *Container[T]) Get(p *Process[T], amount float64) error {
	return c.move(p, &c.buffer.getters, amount, -1)
}

// TryPut adds the amount if that needs no waiting. Events may call it too.
func (c *Container[T]) TryPut(amount float64) bool { return c.try(&c.buffer.putters, amount, 1) }

// TryGet removes the amount if that needs no waiting. Events may call it too.
func (c *Container[T]) TryGet(amount float64) bool { return c.try(&c.buffer.getters, amount, -1) }

func (c *Container[T]) move(p *Process[T], line *waitList[T, float64], amount, sign float64) error {
	if !p.mayWait() {
		return p.refuseWait()
	}
	if c.try(line, amount, sign) {
		return nil
	}
	if err := p.sim.err; err != nil {
		return p.reject(err)
	}
	_, err := line.wait(p, sign*amount)
	return err
}

func (c *Container[T]) try(line *waitList[T, float64], amount, sign float64) bool {
	if capacity := c.buffer.capacity; !(amount >= 0 && amount <= capacity*(1+roundingSlack)) || math.IsInf(amount, 1) {
		c.buffer.sim.Fail(fmt.Errorf("des: %s: the amount %v is not a finite number from 0 to the capacity %v", c.name, amount, capacity))
		return false
	}
	if line.head != nil || !c.apply(sign*amount) {
		return false
	}
	c.dispatch()
	return true
}

func (c *Container[T]) apply(change float64) bool {
	b := &c.buffer
	level := b.content.value + change
	if slack := roundingSlack * max(b.content.value, math.Abs(change)); level < -slack || level > b.capacity+slack {
		return false
	}
	b.content.set(b.sim.now, min(max(level, 0), b.capacity))
	return true
}

func (c *Container[T]) dispatch() {
	serve := func(w *waiter[T, float64]) bool {
		served := w != nil && c.apply(w.request)
		if served {
			w.leave().resume(nil)
		}
		return served
	}
	for progress := !c.buffer.sim.closed; progress; {
		progress = serve(c.buffer.getters.head) || serve(c.buffer.putters.head)
	}
}

// Stats returns the statistics up to now.
func (c *Container[T]) Stats() BufferStats { return c.buffer.stats() }

// ResetStats starts the statistics afresh, as at the end of a warm-up.
func (c *Container[T]) ResetStats() { c.buffer.reset() }
