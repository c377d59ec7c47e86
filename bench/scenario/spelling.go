package scenario

import (
	"encoding/json"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	// foreignLine matches a Markdown fence, or a comment as JSON's users write it.
	foreignLine   = regexp.MustCompile("(?m)^[ \t]*(```|//).*$")
	noBreakSpaces = regexp.MustCompile(`(?m)(^[ \t]*|[:,-])\x{a0}[ \x{a0}]*`)
	tabIndent     = regexp.MustCompile(`(?m)^\t+`)
	spaceIndent   = regexp.MustCompile(`(?m)^ +[^\s#]`)
)

// tidy mends what editors and web pages do to a file, and keeps its lines where they are.
func tidy(text string) string {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	if strings.Contains(text, "```") || strings.Contains(text, "//") {
		text = foreignLine.ReplaceAllString(text, "")
	}
	if strings.Contains(text, "\u00a0") {
		text = noBreakSpaces.ReplaceAllStringFunc(text, strings.NewReplacer("\u00a0", " ").Replace)
	}
	switch {
	case !strings.Contains(text, "\t"):
	case json.Valid([]byte(text)):
		text = strings.ReplaceAll(text, "\t", " ")
	case !spaceIndent.MatchString(text): // Tabs among spaces have no one meaning, and stay an error.
		text = tabIndent.ReplaceAllStringFunc(text, strings.NewReplacer("\t", "  ").Replace)
	}
	return text
}

// keyword returns a key, or a word of a fixed list, as this package spells it: "Fork-Join" is fork_join.
func keyword(text string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || r == '-' {
			return '_'
		}
		return r
	}, strings.ToLower(strings.TrimSpace(norm.NFKC.String(text))))
}
