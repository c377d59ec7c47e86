// Package reference holds scenarios whose true tails were found independently
// of this library: exactly, or by simulation with a standard error.
package reference

import (
	_ "embed"
	"encoding/json"
)

//go:embed cases.json
var encoded []byte

// A Case is a scenario with, for each of its measures, the truth at each point.
type Case struct {
	Group    string
	Name     string
	Exact    bool
	Scenario json.RawMessage
	Expect   [][]Point
}

// A Point is the true P(X > x), and the bounds expected there (0 where none is).
type Point struct {
	X, Tail, Stderr         float64
	Martingale, Telescoping float64
}

// Cases returns all the cases.
func Cases() []Case {
	var cases []Case
	if err := json.Unmarshal(encoded, &cases); err != nil {
		panic(err)
	}
	for i, c := range cases {
		var scenario struct{ Name string }
		if err := json.Unmarshal(c.Scenario, &scenario); err != nil {
			panic(err)
		}
		cases[i].Name = scenario.Name
	}
	return cases
}
