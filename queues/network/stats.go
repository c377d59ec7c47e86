package network

// StationStats describes a [Station] since it was made or its statistics were reset.
// Tasks count as jobs.
type StationStats struct {
	Admitted   int64
	TurnedAway int64 // found the station full
	Completed  int64
	Dropped    int64 // were dropped or purged while they were there

	// The means over time.
	Present, BusyServers float64
	Throughput           float64 // completed jobs per unit of time
	// The means over the completed jobs. Waiting is Response less the service time.
	Waiting, Response float64
}

// Stats returns the statistics up to now. A mean over nothing is 0.
func (s *Station) Stats() StationStats {
	t, now := s.tally, s.net.sim.Now()
	t.advance(now, s.present, s.servers)
	stats := StationStats{Admitted: t.admitted, TurnedAway: t.turnedAway, Completed: t.completed, Dropped: t.dropped}
	completed := float64(t.completed)
	if elapsed := now - t.start; elapsed > 0 {
		stats.Present, stats.BusyServers, stats.Throughput = t.jobTime/elapsed, t.serverTime/elapsed, completed/elapsed
	}
	if completed > 0 {
		stats.Waiting, stats.Response = t.waited/completed, (t.waited+t.served)/completed
	}
	return stats
}

// ResetStats starts the statistics afresh, as after a warm-up.
func (s *Station) ResetStats() {
	now := s.net.sim.Now()
	s.tally = tally{start: now, changed: now}
}

type tally struct {
	admitted, turnedAway, completed, dropped int64

	start, changed      float64
	jobTime, serverTime float64 // integrals over time, up to changed
	waited, served      float64 // sums over the completed jobs
}

// advance integrates up to now, before the number of jobs present changes.
func (t *tally) advance(now float64, present, servers int) {
	t.jobTime += float64(present) * (now - t.changed)
	t.serverTime += float64(min(present, servers)) * (now - t.changed)
	t.changed = now
}
