package des

// A Level summarises a quantity over simulated time. Values that last no time
// do not count, except for the present one.
type Level struct {
	Mean float64 // weighted by time
	Max  float64
}

// A gauge integrates a quantity that changes in steps.
type gauge[T Time] struct {
	value, area, peak float64
	start, changed    T
}

func (g *gauge[T]) add(now T, change float64) { g.set(now, g.value+change) }

func (g *gauge[T]) set(now T, value float64) {
	if now != g.changed {
		g.area += g.value * float64(now-g.changed)
		g.changed = now
		if g.value > g.peak {
			g.peak = g.value
		}
	}
	g.value = value
}

func (g *gauge[T]) reset(now T) { *g = gauge[T]{value: g.value, start: now, changed: now} }

func (g *gauge[T]) level(now T) Level {
	if now == g.start {
		return Level{g.value, g.value}
	}
	area := g.area + g.value*float64(now-g.changed)
	return Level{area / float64(now-g.start), max(g.peak, g.value)}
}

// share returns part/whole, or 0 if there is no whole.
func share(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}

// BufferStats describes a [Store] or a [Container] since it was made or its
// statistics were reset.
type BufferStats struct {
	Content     Level   // items, or the amount
	Utilization float64 // mean content over capacity; 0 without a limit
	Getters     Level   // processes waiting to get
	Putters     Level   // processes waiting to put
	Reneged     int64   // waits ended by a timeout or an interrupt
}

// A buffer is what stores and containers share: a content, and two lines.
type buffer[T Time, R any] struct {
	sim              *Sim[T]
	capacity         float64
	content          gauge[T]
	getters, putters waitList[T, R]
}

func (b *buffer[T, R]) init(sim *Sim[T], name string, capacity float64) {
	b.sim, b.capacity = sim, capacity
	b.getters.owner, b.putters.owner = label("a get from "+name), label("a put into "+name)
	b.reset()
}

func (b *buffer[T, R]) stats() BufferStats {
	now := b.sim.now
	content := b.content.level(now)
	return BufferStats{
		Content: content, Utilization: share(content.Mean, b.capacity),
		Getters: b.getters.length.level(now), Putters: b.putters.length.level(now),
		Reneged: b.getters.reneged + b.putters.reneged,
	}
}

func (b *buffer[T, R]) reset() {
	b.content.reset(b.sim.now)
	b.getters.length.reset(b.sim.now)
	b.putters.length.reset(b.sim.now)
	b.getters.reneged, b.putters.reneged = 0, 0
}
