package scenario

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tailbound/tailbound/internal/field"
)

type shape int

const (
	empty shape = iota
	scalar
	list
	mapping
)

// A node is a value of a document. Nodes never change once built, so aliases
// and overridden copies of a document share them.
type node struct {
	shape    shape
	text     string   // of a scalar
	keys     []string // of a mapping, one for each child
	children []*node
	line     int // 0 for what an override supplied
}

func (n *node) get(key string) *node {
	if i := slices.Index(n.keys, key); i >= 0 {
		return n.children[i]
	}
	return nil
}

func (n *node) add(key string, child *node) {
	n.keys = append(n.keys, key)
	n.children = append(n.children, child)
}

// describe names the value for a message.
func (n *node) describe() string {
	switch n.shape {
	case scalar:
		if text := []rune(n.text); len(text) > 40 {
			return strconv.Quote(string(text[:40]) + "...")
		}
		return strconv.Quote(n.text)
	case list:
		return "a list"
	case mapping:
		return "a mapping"
	}
	return "nothing"
}

// steps splits "flows[0].count" or "flows.0.count" into its parts.
func steps(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// position finds the child that step names: a key, an index, or the name of a
// list's entry. It returns -1 if there is none.
func (n *node) position(step string) int {
	if n.shape != list {
		return slices.Index(n.keys, keyword(step))
	}
	if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(n.children) {
		return i
	}
	return slices.IndexFunc(n.children, func(entry *node) bool {
		name := entry.get("name")
		return name != nil && name.text == step
	})
}

// nearest follows path as far as the document goes.
func (n *node) nearest(path string) *node {
	for _, step := range steps(path) {
		i := n.position(step)
		if i < 0 {
			break
		}
		n = n.children[i]
	}
	return n
}

// with returns a copy of n that has value at path.
func (n *node) with(path []string, value *node) (*node, error) {
	if len(path) == 0 {
		return value, nil
	}
	changed := &node{shape: n.shape, line: n.line, keys: slices.Clone(n.keys), children: slices.Clone(n.children)}
	step, i := path[0], n.position(path[0])
	switch {
	case i >= 0:
	case n.shape == list:
		return nil, field.Errorf("", "has no entry %q: it has %d, numbered from 0", step, len(n.children))
	case n.shape == scalar:
		return nil, field.Errorf("", "is %s, which has no field %q", n.describe(), step)
	default:
		changed.shape, i = mapping, len(n.children)
		changed.add(keyword(step), &node{})
	}
	child, err := changed.children[i].with(path[1:], value)
	changed.children[i] = child
	return changed, field.In(step, err)
}

// forgetLines marks a freshly parsed value as having no place in the file.
func (n *node) forgetLines() {
	n.line = 0
	for _, child := range n.children {
		child.forgetLines()
	}
}
