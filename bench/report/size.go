package report

import (
	"fmt"

	"github.com/tailbound/tailbound/oracle"
)

// Size arranges the answer of [oracle.Size] for the parameter of that name.
func Size(parameter string, t oracle.Target, s oracle.Sizing) Page {
	event := fmt.Sprintf("P(%s > %s)", subject(t.Measure.Metric, t.Measure.Flow), Exact(t.At))
	table := Table{Header: []string{"rule", "value"}}
	if s.MeanRate != nil {
		table.Add(Text("mean rate"), Exact(*s.MeanRate))
	}
	table.Add(Text("proven bound"), Exact(s.Value))
	if s.PeakRate != nil {
		table.Add(Text("peak rate"), Exact(*s.PeakRate))
	}
	section := Section{Title: fmt.Sprintf("%s for %s <= %s", parameter, event, Exact(t.Probability)), Tables: []Table{table}}
	if s.Note != "" {
		section.Notes = []string{s.Note}
	}
	extreme := "most"
	if s.Least {
		extreme = "least"
	}
	return Page{Sections: []Section{section}, Conclusion: fmt.Sprintf("%s must be at %s %s: there the load is %s, and %s is at most %s.",
		parameter, extreme, Exact(s.Value), Number(s.Load), event, Number(s.Upper))}
}
