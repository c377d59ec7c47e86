package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// maxCells limits the size of a sweep's grid.
const maxCells = 10_000

// An Axis is one parameter of a sweep, and the values that it takes.
type Axis struct {
	Path   string   `json:"path"`
	Values []string `json:"values"`
}

// A Half is one half of the work of [Check].
type Half string

// The halves.
const (
	Bounds     Half = "bound"
	Simulation Half = "simulate"
)

// A Grid is a family of studies, one for each combination of its axes' values.
type Grid struct {
	Axes []Axis
	// Study builds one cell's study from its settings, one "path=value" for each
	// axis: the overrides that package scenario takes.
	Study func(settings []string) (Study, error)
	Only  Half // if empty, each cell is bounded, simulated and given a verdict
}

// A SweepReport holds the cells of a grid, with the last axis changing fastest.
type SweepReport struct {
	Version int    `json:"version"`
	Name    string `json:"name,omitempty"`
	Axes    []Axis `json:"axes"`
	Cells   []Cell `json:"cells"`
}

// A Cell is what a sweep found for one combination of values.
type Cell struct {
	Values   []string `json:"values"` // one for each axis
	Load     float64  `json:"load,omitempty"`
	Unstable bool     `json:"unstable,omitempty"`
	Report   *Report  `json:"report,omitempty"` // nil if unstable
}

// Sweep analyses every cell of a grid. An unstable cell is marked, and does not end
// the sweep. All the cells are validated before the first runs. They keep their
// study's seed, so that neighbours differ by their parameters and not by chance.
// After an error, the report holds what was found until then.
func Sweep(ctx context.Context, grid Grid, o Options) (SweepReport, error) {
	if len(grid.Axes) == 0 {
		return SweepReport{}, errNoAxis
	}
	outline, err := grid.survey(ctx, func(Study) {})
	if err != nil {
		return SweepReport{}, err
	}
	return grid.sweep(ctx, outline, o, make([]shelf, len(outline.Cells)))
}

var errNoAxis = errors.New("a sweep needs a parameter to vary")

// survey validates the cells, shows each one's study to visit, and returns them without reports.
func (g Grid) survey(ctx context.Context, visit func(Study)) (SweepReport, error) {
	combinations, err := g.combinations()
	if err != nil {
		return SweepReport{}, err
	}
	outline := SweepReport{Version: reportVersion, Axes: g.Axes}
	for _, values := range combinations {
		study, err := g.study(values)
		if err := field.First(ctx.Err(), err); err != nil {
			return SweepReport{}, err
		}
		visit(study)
		cell := Cell{Values: values}
		if load := study.Model.Load(); load <= math.MaxFloat64 {
			cell.Load = load
		}
		outline.Name, outline.Cells = study.Name, append(outline.Cells, cell)
	}
	return outline, nil
}

// sweep fills the outline's cells, and leaves out those that are all another shard's work.
func (g Grid) sweep(ctx context.Context, outline SweepReport, o Options, shelves []shelf) (SweepReport, error) {
	sweep := outline
	sweep.Cells = []Cell{}
	for i, cell := range outline.Cells {
		if shelves[i].idle() {
			continue
		}
		study, err := g.study(cell.Values) // built again, since a study may hold a long trace
		if err != nil {
			return sweep, err
		}
		planOf := func(ctx context.Context, s Study) (plan, error) { return g.plan(ctx, s, o) }
		report, err := analyze(ctx, study, planOf, o.share(i, len(outline.Cells)), shelves[i])
		if report.Results != nil {
			cell.Report = &report
		}
		if cell.Unstable = isUnstable(err); cell.Unstable || cell.Report != nil {
			sweep.Cells = append(sweep.Cells, cell)
		}
		if err != nil && !cell.Unstable {
			return sweep, g.failure(cell.Values, err)
		}
	}
	return sweep, nil
}

// plan is that of one cell. An overloaded one is unstable even if it is only simulated.
func (g Grid) plan(ctx context.Context, s Study, o Options) (plan, error) {
	switch g.Only {
	case Bounds:
		outline, err := Bound(ctx, s, o)
		return plan{Outline: outline}, err
	case Simulation:
		_, replay := queues.ReplayLength(s.Model)
		if load := s.Model.Load(); load > 1+1e-9 && !replay && !hasFiniteBuffer(s.Model) {
			return plan{}, &oracle.UnstableError{Load: load}
		}
		return planSimulation(ctx, s)
	}
	return planCheck(ctx, s, o)
}

func isUnstable(err error) bool {
	_, unstable := errors.AsType[*oracle.UnstableError](err)
	_, overloaded := errors.AsType[*queues.OverloadError](err)
	return unstable || overloaded
}

// share returns options that report their progress as the i-th of n equal parts.
func (o Options) share(i, n int) Options {
	const steps = 1000
	if whole := o.Progress; whole != nil {
		o.Progress = func(done, total int64) {
			whole(int64(i)*steps+int64(steps*float64(done)/float64(max(total, 1))), int64(n)*steps)
		}
	}
	return o
}

func (g Grid) combinations() ([][]string, error) {
	if g.Study == nil {
		return nil, field.Errorf("study", "is missing")
	}
	if g.Only != "" && g.Only != Bounds && g.Only != Simulation {
		return nil, field.Errorf("only", "must be %s or %s, not %q", Bounds, Simulation, g.Only)
	}
	combinations := [][]string{nil}
	for i, axis := range g.Axes {
		switch {
		case len(axis.Values) == 0:
			return nil, fmt.Errorf("%s has no values to take", axis.Path)
		case slices.ContainsFunc(g.Axes[:i], func(other Axis) bool { return other.Path == axis.Path }):
			return nil, fmt.Errorf("%s is varied twice", axis.Path)
		case len(combinations)*len(axis.Values) > maxCells:
			return nil, fmt.Errorf("the grid has more than %d cells", maxCells)
		}
		var longer [][]string
		for _, values := range combinations {
			for _, value := range axis.Values {
				longer = append(longer, append(slices.Clone(values), value))
			}
		}
		combinations = longer
	}
	return combinations, nil
}

func (g Grid) settings(values []string) []string {
	settings := make([]string, len(values))
	for i, value := range values {
		settings[i] = g.Axes[i].Path + "=" + value
	}
	return settings
}

func (g Grid) study(values []string) (Study, error) {
	study, err := g.Study(g.settings(values))
	if err == nil {
		err = study.Validate()
	}
	if err != nil {
		return study, g.failure(values, err)
	}
	return study, nil
}

func (g Grid) failure(values []string, err error) error {
	if len(values) == 0 {
		return err
	}
	return fmt.Errorf("with %s: %w", strings.Join(g.settings(values), ", "), err)
}
