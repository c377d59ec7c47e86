package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ahead bounds, from one side, the joint law of the backlog ahead of the tagged
// work and the feeds' states in the next slot. It is laid out as [state]...[point].
// Point 0 holds the whole mass, and point 1 + j the chance that the backlog is above
// j steps and an offset below one step, which follows a constant capacity.
type ahead struct {
	*forecast
	side          int
	sizes         []int      // of each feed's axis
	moves         [][][]move // by feed and state; nil once the feed has ended
	points        int
	values, spare []float64
	doubt         float64 // the mass that the feeds' laws may have lost so far
}

// offset returns the whole steps that a constant capacity has taken away by the end of a slot, and the offset there.
func (f *forecast) offset(slot int) (int, float64) { return place(-float64(slot) * f.drain / f.step) }

// begin takes the stationary backlog at the end of the slot before the first.
func (f *forecast) begin(work *meter, backlog scaledTail, side int) (*ahead, error) {
	a := &ahead{forecast: f, side: side, points: f.points}
	for _, feed := range f.feeds {
		a.sizes, a.moves = append(a.sizes, len(feed.states)), append(a.moves, a.rounded(feed))
	}
	// If the tagged part comes at once, its states need never be laid out.
	var outlooks [][]float64
	if f.tagged && f.first == 0 {
		outlooks = f.feeds[0].outlooks()
		a.sizes[0] = len(outlooks)
	}
	splits, err := f.splits(work, backlog)
	if err == nil {
		err = work.spend((len(splits)*(1+len(outlooks)) + 100*backlog.groups) * a.points)
	}
	if err != nil {
		return nil, err
	}
	a.values = make([]float64, a.inner(-1))
	chances := make([]float64, backlog.groups)
	for _, s := range splits {
		chances[s.group] += s.chance
	}
	slices.SortStableFunc(splits, func(a, b split) int { return a.group - b.group })
	_, offset := f.offset(f.first - 1)
	given, fed := ones(a.points), make([]float64, a.points) // the backlog's tail, given the group
	for i, s := range splits {
		if s.chance == 0 {
			continue
		}
		if i == 0 || s.group != splits[i-1].group || splits[i-1].chance == 0 {
			for j := range a.points - 1 {
				x := (offset + float64(j)) * f.step
				var sides [2]float64
				sides[lowerSide], sides[upperSide] = backlog.at(s.group, x)
				given[1+j] = min(1, sides[side]*math.Exp(-f.theta*x)/chances[s.group])
			}
		}
		if outlooks == nil {
			floats.AddScaled(a.values[s.state*a.points:][:a.points], s.chance, given)
			continue
		}
		others := a.inner(0) / a.points
		own := s.state / others
		a.shift(fed, given, a.positive(own))
		for r, outlook := range outlooks {
			floats.AddScaled(a.values[(r*others+s.state%others)*a.points:][:a.points], s.chance*outlook[own], fed)
		}
	}
	if outlooks != nil {
		a.moves[0], a.doubt = nil, f.feeds[0].doubt()
	}
	for _, row := range a.rows() {
		if !f.tagged {
			row[0] = row[1]
		}
	}
	return a, nil
}

func (a *ahead) rows() [][]float64 { return rowsOf(a.values, len(a.values)/a.points) }

// A split is one way to divide the merged states that the backlog knows among the parts.
type split struct {
	group, state int // of the backlog, and of the feeds
	chance       float64
}

// splits lists them all. Like sources are alike to the backlog, so given its group it is independent of the split.
func (f *forecast) splits(work *meter, backlog scaledTail) ([]split, error) {
	splits := []split{{chance: 1}}
	for _, merged := range backlog.chains {
		if !f.follows(merged.component) {
			break
		}
		own, err := f.splitsOf(work, merged)
		if err != nil || len(own)*len(splits) > maxCells/16 {
			return nil, errBudget
		}
		splits = outer(splits, own, func(a, b split) split {
			return split{a.group*len(merged.states) + b.group, a.state + b.state, a.chance * b.chance}
		})
	}
	return splits, nil
}

func (f *forecast) splitsOf(work *meter, merged lumped) ([]split, error) {
	splits, totals := []split{{chance: 1}}, []census{{}}
	add := func(part lumped, stride int) {
		own := make([]split, len(part.states))
		for i, chance := range part.start {
			own[i] = split{state: i * stride, chance: chance}
		}
		splits = outer(splits, own, func(a, b split) split { return split{state: a.state + b.state, chance: a.chance * b.chance} })
		totals = outer(totals, part.states, func(a, b census) census {
			for state := range a {
				a[state] += b[state]
			}
			return a
		})
	}
	stride := 1
	for _, feed := range slices.Backward(f.feeds) {
		if merged.like(feed.component) {
			add(feed.lumped, stride)
		}
		stride *= len(feed.states)
	}
	rest := merged.component
	rest.Copies = 0
	for _, other := range f.others {
		if merged.like(other) {
			rest.Copies += other.Copies
		}
	}
	part, err := rest.lump(work, rest.forward, rest.stationary)
	if err != nil || len(splits)*len(part.states) > maxCells/64 {
		return nil, errBudget
	}
	add(part, 0)
	index := map[census]int{}
	for i, state := range merged.states {
		index[state] = i
	}
	for i := range splits {
		splits[i].group = index[totals[i]]
	}
	return splits, nil
}

// rounded returns a feed's amounts in steps, rounded outward.
func (a *ahead) rounded(f feed) [][]move {
	all := make([][]move, len(f.laws))
	for state, m := range f.laws {
		for _, atom := range m.atoms {
			units, rest := place(atom.value / a.step)
			if rest > 0 {
				units += a.side
			}
			all[state] = append(all[state], move{units, atom.prob})
		}
		for i, p := range m.spread.mass {
			units := m.spread.first + i + (2*a.side-1)*m.roundings
			if serves(f.component) {
				units = min(units, 0)
			} else if a.tagged {
				units = max(units, 0)
			}
			all[state] = append(all[state], move{units, p})
		}
	}
	return all
}

// advance takes the law to the end of a slot. From slot 0 on, it drops the paths on which the backlog is gone.
func (a *ahead) advance(work *meter, slot int) error {
	cost := 6
	for i, feed := range a.feeds {
		if a.moves[i] != nil {
			cost += feed.cost()
		}
	}
	if err := work.spend(cost*len(a.values) + 1000); err != nil {
		return err
	}
	for i, feed := range a.feeds {
		if a.moves[i] == nil {
			continue
		}
		last := float64(slot+1) > feed.lead
		a.add(i, a.tagged && i == 0 && slot == 0)
		switch {
		case !last:
			a.transform(i, transposed(feed.matrix))
		case a.tagged && i == 0:
			a.transform(i, feed.outlooks())
		default:
			a.transform(i, [][]float64{ones(len(feed.states))})
		}
		if last {
			a.moves[i] = nil
		}
	}
	a.serve(slot)
	a.trim()
	return nil
}

// outlooks has a row for any future of the tagged part, and one for each state in which it next brings nothing.
func (f feed) outlooks() [][]float64 {
	rows, into := [][]float64{ones(len(f.states))}, transposed(f.matrix)
	for _, state := range f.quiet() {
		floats.Scale(f.silence(state), into[state])
		rows = append(rows, into[state])
	}
	return rows
}

// inner is the number of values for each state of an axis that lie together.
func (a *ahead) inner(axis int) int {
	inner := a.points
	for _, size := range a.sizes[axis+1:] {
		inner *= size
	}
	return inner
}

func (a *ahead) swap(size int) (dst []float64) {
	dst = slices.Grow(a.spare[:0], size)[:size]
	a.values, a.spare = dst, a.values
	return dst
}

func (a *ahead) transform(axis int, matrix [][]float64) {
	if len(matrix) > 1 || a.sizes[axis] > 1 {
		src := a.values
		mix(a.swap(len(src)/a.sizes[axis]*len(matrix)), src, matrix, a.inner(axis))
		a.sizes[axis] = len(matrix)
	}
}

// add puts a feed's amount on the backlog. If positive, it keeps only the paths on which there is some.
func (a *ahead) add(axis int, positive bool) {
	from, rowsInState := a.rows(), a.inner(axis)/a.points
	a.swap(len(a.values))
	for r, to := range a.rows() {
		state := r / rowsInState % a.sizes[axis]
		if positive {
			a.shift(to, from[r], a.positive(state))
		} else {
			a.shift(to, from[r], a.moves[axis][state])
		}
	}
	a.doubt += a.feeds[axis].doubt()
}

// positive returns the moves with which a state of the tagged part brings something.
func (a *ahead) positive(state int) []move {
	if a.feeds[0].silence(state) > 0 {
		return a.moves[0][state][1:]
	}
	return a.moves[0][state]
}

func (a *ahead) shift(to, from []float64, moves []move) {
	clear(to)
	for _, m := range moves {
		first := min(max(m.units, 1), a.points)
		end := max(min(a.points+m.units, a.points), first)
		floats.AddConst(m.prob*from[0], to[:first])
		if first < end {
			floats.AddScaled(to[first:end], m.prob, from[first-m.units:end-m.units])
		}
		floats.AddConst(m.prob*a.top(from), to[end:])
	}
}

// top bounds a row beyond its last point.
func (a *ahead) top(row []float64) float64 { return float64(a.side) * row[len(row)-1] }

// serve takes a constant capacity away.
func (a *ahead) serve(slot int) {
	before, _ := a.offset(slot - 1)
	after, offset := a.offset(slot)
	shift := min(before-after, a.points-1)
	for _, row := range a.rows() {
		justBelow, top := row[shift], a.top(row) // the tail at the offset less one step
		for j := 1 + copy(row[1:], row[1+shift:]); j < len(row); j++ {
			row[j] = top
		}
		if slot >= 0 && offset > 0 && a.side == upperSide {
			row[0] = justBelow
		} else if slot >= 0 {
			row[0] = row[1]
		}
	}
}

// trim drops the points at which every chance is faint, once they are many.
func (a *ahead) trim() {
	rows, points := a.rows(), a.points*7/8
	if points < 16 || slices.ContainsFunc(rows, func(row []float64) bool { return row[points-1] > 100*a.faint }) {
		return
	}
	for r, row := range rows {
		copy(a.values[r*points:], row[:points])
	}
	a.values, a.points = a.values[:len(rows)*points], points
}

// waiting returns the chance that the tagged work is still there: in all, and with each of its part's quiet outlooks.
func (a *ahead) waiting() []float64 {
	chances := []float64{0}
	if a.tagged {
		chances = make([]float64, a.sizes[0])
	}
	rows := a.rows()
	for r, row := range rows {
		chances[r*len(chances)/len(rows)] += row[0]
	}
	for i := range chances {
		chances[i] = max(0, chances[i]+float64(2*a.side-1)*a.doubt)
	}
	return chances
}
