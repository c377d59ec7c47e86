package oracletest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/judge"
)

// A row is a point with its bounds, and what was seen there.
type row struct {
	judge.Bounds
	x, estimate float64
	interval    stats.Interval
	finding     judge.Finding
}

// excess is the factor by which the interval misses the bounds.
func (r row) excess() float64 {
	switch r.finding {
	case judge.Above:
		return max(r.interval[0], r.estimate*1e-9) / r.Upper
	case judge.Below:
		return r.Lower / r.interval[1]
	}
	return 0
}

// A trial is a claim held against data.
type trial struct {
	settings
	data
	twoSided bool
	seen     stats.Batches
	rows     []row
}

func (s settings) test(c claim, d data) error {
	if c.upper == nil {
		return field.Errorf("bound", "is missing")
	}
	points, slack := s.points, c.slack()
	if len(points) == 0 {
		points = c.points()
	}
	var counted []float64
	var bounds []judge.Bounds
	for _, x := range points {
		b, err := c.bounds(x, slack)
		if err != nil {
			return err
		}
		counted, bounds = append(counted, x+slack), append(bounds, b)
	}
	if !slices.ContainsFunc(bounds, func(b judge.Bounds) bool { return b.Upper < 1 || b.Lower > 0 }) {
		return fmt.Errorf("%w: the bound is 1 at every point, which any simulation keeps to", errInconclusive)
	}
	if c.lower != nil && !slices.ContainsFunc(bounds, func(b judge.Bounds) bool { return b.Lower > 0 }) && c.upper(slices.Min(points)) > 0 {
		return fmt.Errorf("%w: no lower bound is known, so only the upper one can be asserted", errInconclusive)
	}
	batches, err := d.batches(counted)
	if err != nil {
		return errors.New(strings.TrimSpace(fmt.Sprintf("%v. %s", err, d.replay)))
	}

	t := trial{settings: s, data: d, twoSided: c.lower != nil, seen: batches}
	confidence := judge.Confidence(s.falseAlarmRate, s.looks*len(points))
	findings := judge.Tails(batches, bounds, confidence)
	for i, x := range points {
		estimate, interval := batches.Tail(i, confidence)
		t.rows = append(t.rows, row{bounds[i], x, estimate, interval, findings[i]})
	}
	if judge.Failed(findings) {
		return t.violation()
	}
	if doubt := t.doubt(); doubt != "" {
		return fmt.Errorf("%w: %s\n%s", errInconclusive, doubt, t.table(-1))
	}
	return nil
}

func (t trial) violation() error {
	worst := slices.MaxFunc(t.rows, func(a, b row) int { return cmp.Compare(a.excess(), b.excess()) })
	side, limit := "above its upper", worst.Upper
	if worst.finding == judge.Below {
		side, limit = "below its lower", worst.Lower
	}
	return fmt.Errorf("P(X > %v) is %.4g, %s bound of %.4g\n%s", worst.x, worst.estimate, side, limit, t.table(slices.Index(t.rows, worst)))
}

// doubt says why a trial with no violation cannot pass, or is "" if it can.
func (t trial) doubt() string {
	const resolution = 0.1 // the data must at least tell such a tail from none
	find := func(wanted func(row) bool) (row, bool) {
		if i := slices.IndexFunc(t.rows, wanted); i >= 0 {
			return t.rows[i], true
		}
		return row{}, false
	}
	if t.seen.TooShort() {
		return "too few samples, for how strongly they are correlated; " + t.remedy
	}
	if r, ok := find(func(r row) bool { return r.finding == judge.Missed }); ok {
		return fmt.Sprintf("%v was exceeded far less often than the lower bound says: the simulation is too optimistic, or does so only in rare and long bursts; %s", r.x, t.remedy)
	}
	if r, ok := find(func(r row) bool { return r.finding != judge.Agrees }); ok && len(t.points) > 0 {
		return fmt.Sprintf("too few samples, or no bound, to test P(X > %v); %s", r.x, t.remedy)
	}
	_, agrees := find(func(r row) bool { return r.finding == judge.Agrees })
	_, resolved := find(func(r row) bool { return r.interval[1] <= resolution || r.Upper == 0 })
	switch {
	case agrees && (resolved || len(t.points) > 0):
		return ""
	case t.rows[0].x == 0 && !t.seen.Reached(0):
		return "hardly a sample is above 0, so there is no tail to test; raise the load, or " + t.remedy
	}
	return "too few samples to test the tail; " + t.remedy
}

// table shows the rows, or those around the worst if they are many.
func (t trial) table(worst int) string {
	const mostRows = 12
	remarks := map[judge.Finding]string{judge.Untested: "untested", judge.Agrees: "ok", judge.Missed: "missed", judge.Above: "ABOVE", judge.Below: "BELOW"}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "x\tlower\tupper\tsimulated\tinterval\tfinding")
	first := max(0, min(worst-mostRows/2, len(t.rows)-mostRows))
	for i := first; i < min(first+mostRows, len(t.rows)); i++ {
		r, lower := t.rows[i], "-"
		if t.twoSided {
			lower = fmt.Sprintf("%.4g", r.Lower)
		}
		fmt.Fprintf(w, "%v\t%s\t%.4g\t%.4g\t[%.4g, %.4g]\t%s", r.x, lower, r.Upper, r.estimate, r.interval[0], r.interval[1], remarks[r.finding])
		if i == worst {
			fmt.Fprint(w, " (worst)")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a strings.Builder does not fail
	if t.seen.Drifts() {
		text.WriteString("The samples drift: the simulation may be unstable, or not yet warm.\n")
	}
	fmt.Fprintf(&text, "%d samples after the warm-up; false-alarm rate %v. %s", t.seen.Samples(), t.falseAlarmRate, t.data.replay)
	return strings.TrimSpace(text.String())
}
