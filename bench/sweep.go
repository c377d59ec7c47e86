package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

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

// A Grid is a family of studies, one for each combination of its axes' values.
type Grid struct {
	Axes []Axis
	// Study builds one cell's study from its settings, one "path=value" for each
	// axis: the overrides that package scenario takes.
	Study func(settings []string) (Study, error)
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

// An Analysis is [Check], [Bound], [Simulate] or the like.
type Analysis func(context.Context, Study, Options) (Report, error)

// Sweep analyses every cell of a grid. An unstable cell is marked, and does not end
// the sweep. All the cells are validated before the first runs. They keep their
// study's seed, so that neighbours differ by their parameters and not by chance.
// After an error, the report holds the cells that were finished.
func Sweep(ctx context.Context, grid Grid, analyze Analysis, o Options) (SweepReport, error) {
	combinations, err := grid.combinations()
	if err != nil {
		return SweepReport{}, err
	}
	for _, values := range combinations {
		if _, err := grid.study(values); err != nil || ctx.Err() != nil {
			return SweepReport{}, errors.Join(err, ctx.Err())
		}
	}
	sweep := SweepReport{Version: reportVersion, Axes: grid.Axes}
	for i, values := range combinations {
		study, err := grid.study(values) // built again, since a study may hold a long trace
		if err != nil {
			return sweep, err
		}
		sweep.Name = study.Name
		cell, err := analyzeCell(ctx, study, analyze, o.share(i, len(combinations)))
		if err != nil {
			return sweep, grid.failure(values, err)
		}
		cell.Values = values
		sweep.Cells = append(sweep.Cells, cell)
	}
	return sweep, nil
}

func analyzeCell(ctx context.Context, study Study, analyze Analysis, o Options) (Cell, error) {
	var cell Cell
	if load := study.Model.Load(); load <= math.MaxFloat64 {
		cell.Load = load
	}
	report, err := analyze(ctx, study, o)
	_, unstable := errors.AsType[*oracle.UnstableError](err)
	_, overloaded := errors.AsType[*queues.OverloadError](err)
	if cell.Unstable = unstable || overloaded; cell.Unstable {
		return cell, nil
	}
	cell.Report = &report
	return cell, err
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
	if len(g.Axes) == 0 || g.Study == nil {
		return nil, errors.New("a sweep needs a parameter to vary, and a study to vary it in")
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
	return fmt.Errorf("with %s: %w", strings.Join(g.settings(values), ", "), err)
}
