// Package report shows results to people and to programs.
//
// A [Page] is sections of tables, notes and charts. The same page is written as
// text for a terminal, as one self-contained HTML file, or as a plot, so a new kind
// of result has only to arrange itself into a page. Names that come from a scenario
// stay text in every format.
package report

import (
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"runtime/debug"
	"strings"

	"github.com/google/renameio/v2/maybe"
)

// A Page is a whole report.
type Page struct {
	Title      string
	Facts      []string // short statements about the whole, such as the seed
	Sections   []Section
	Warnings   []string
	Conclusion string
	Scenario   string // the text of the model, which only HTML shows
}

// A Section is the part of a page about one quantity.
type Section struct {
	Title  string
	Facts  []string
	Tables []Table
	Notes  []string
	Chart  *Chart
}

// WriteText writes the page for a terminal. Charts and warnings are left out: a
// command sends its warnings to standard error.
func (p Page) WriteText(w io.Writer) error {
	var out strings.Builder
	line := func(prefix, text string) {
		if text != "" {
			out.WriteString(prefix + printable(text) + "\n")
		}
	}
	line("", p.Title)
	line("", strings.Join(p.Facts, "; "))
	for _, s := range p.Sections {
		out.WriteByte('\n')
		line("", s.Title)
		line("  ", strings.Join(s.Facts, "; "))
		for _, t := range s.Tables {
			if len(t.Rows) > 0 {
				out.WriteString("\n" + t.String())
			}
		}
		for _, note := range s.Notes {
			line("  note: ", note)
		}
	}
	line("\n", p.Conclusion)
	_, err := io.WriteString(w, strings.TrimLeft(out.String(), "\n"))
	return err
}

//go:embed page.html
var pageTemplate string

// WriteHTML writes the page as one file that needs no script and no network.
func (p Page) WriteHTML(w io.Writer) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"lines":   Table.lines,
		"join":    strings.Join,
		"image":   image,
		"version": Version,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, p)
}

// SaveHTML writes the page to a file, atomically.
func (p Page) SaveHTML(path string) error {
	var out strings.Builder
	if err := p.WriteHTML(&out); err != nil {
		return err
	}
	return save(path, []byte(out.String()))
}

// image returns a chart as a data URL, or nothing if it has nothing to show.
func image(c *Chart) (template.URL, error) {
	if c == nil || len(c.visible()) == 0 {
		return "", nil
	}
	svg, err := render("svg", []Chart{*c})
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)), err
}

// SavePlot draws the charts of all the sections into one file. See [SavePlot].
func (p Page) SavePlot(path string) error {
	var charts []Chart
	for _, s := range p.Sections {
		if s.Chart != nil {
			charts = append(charts, *s.Chart)
		}
	}
	return SavePlot(path, charts...)
}

func save(path string, data []byte) error {
	if err := maybe.WriteFile(path, data, 0o644); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// WriteJSON writes a result as indented JSON.
func WriteJSON[Result any](w io.Writer, result Result) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// Version returns the version of Tailbound in the running program.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if module.Path == "github.com/tailbound/tailbound" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}
