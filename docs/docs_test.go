// Package docs_test keeps the manual true: its Go is code that the tests run,
// its scenarios load, and its links lead somewhere.
package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/scenario"
)

var root = os.DirFS("..")

// files returns the text of each file of the project with the given extension.
func files(t *testing.T, extension string) map[string]string {
	texts := map[string]string{}
	require.NoError(t, fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path.Ext(name) != extension {
			return err
		}
		text, err := fs.ReadFile(root, name)
		texts[name] = string(text)
		return err
	}))
	require.NotEmpty(t, texts)
	return texts
}

func matches(pattern, text string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return found
}

func unspaced(code string) string { return strings.Join(strings.Fields(code), " ") }

func TestGoBlocksAreExcerptsOfCompiledCode(t *testing.T) {
	var sources []string
	for _, source := range files(t, ".go") {
		sources = append(sources, unspaced(source))
	}
	for name, page := range files(t, ".md") {
		for _, block := range matches("(?s)```go\n(.*?)```", page) {
			excerpt := unspaced(block)
			found := slices.ContainsFunc(sources, func(source string) bool { return strings.Contains(source, excerpt) })
			assert.True(t, found, "%s shows code that no Go file has:\n%s", name, block)
		}
	}
}

func TestYAMLBlocksLoad(t *testing.T) {
	for name, page := range files(t, ".md") {
		for _, block := range matches("(?s)```yaml\n(.*?)```", page) {
			_, err := scenario.Parse([]byte(block))
			assert.NoError(t, err, name)
		}
	}
}

func TestLinksLeadToFiles(t *testing.T) {
	for name, page := range files(t, ".md") {
		prose := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`").ReplaceAllString(page, "")
		for _, target := range matches(`\]\(([\w./-]+)[)#]`, prose) {
			_, err := fs.Stat(root, path.Join(path.Dir(name), target))
			assert.NoError(t, err, name)
		}
	}
}
