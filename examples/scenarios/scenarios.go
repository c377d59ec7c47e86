// Package scenarios embeds the example scenarios, so that an installed command
// can list and print them without a checkout. The first line of each is a comment
// that says what it shows.
package scenarios

import (
	"embed"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// A Scenario is one example.
type Scenario struct {
	Name    string // the file's name, without .yaml
	Summary string
	Text    string
}

// All returns the examples, sorted by file name.
func All() []Scenario {
	entries, _ := files.ReadDir(".") // embedded, so it cannot fail
	all := make([]Scenario, len(entries))
	for i, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		comment, _, _ := strings.Cut(string(text), "\n")
		all[i] = Scenario{strings.TrimSuffix(entry.Name(), ".yaml"), strings.TrimPrefix(comment, "# "), string(text)}
	}
	return all
}
