package scenario

import (
	"encoding"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/internal/field"
)

// Marshal writes a study as YAML that [Parse] reads back exactly. Traces and
// empirical distributions are written out as their values. A part of a user's own
// type has no name in a file, and is an error.
func Marshal(study bench.Study) ([]byte, error) {
	root := &node{shape: mapping}
	root.add("version", textNode(strconv.Itoa(formatVersion)))
	if err := encodeFields(root, reflect.ValueOf(study)); err != nil {
		return nil, err
	}
	return []byte(root.block()), nil
}

// String returns the document as YAML, with its overrides applied.
func (d *Document) String() string { return d.root.block() }

func (n *node) block() string {
	var out strings.Builder
	n.writeBlock(&out, "", "")
	return out.String()
}

func textNode(text string) *node { return &node{shape: scalar, text: text} }

func encodeFields(n *node, v reflect.Value) error {
	for f, value := range v.Fields() {
		key := keyOf(v.Type(), f)
		if !f.IsExported() || value.IsZero() && !required(v.Type(), key) {
			continue
		}
		child, err := encode(value, placeOf(v.Type(), f))
		if err != nil {
			return field.In(key, err)
		}
		n.add(key, child)
	}
	return nil
}

func encode(v reflect.Value, at place) (*node, error) {
	if marshaler, ok := v.Interface().(encoding.TextMarshaler); ok {
		text, err := marshaler.MarshalText()
		return textNode(string(text)), err
	}
	switch v.Kind() {
	case reflect.Interface:
		return encodePart(v, at)
	case reflect.Pointer:
		return encode(v.Elem(), at)
	case reflect.Struct:
		n := &node{shape: mapping}
		return n, encodeFields(n, v)
	case reflect.Slice:
		n := &node{shape: list, children: make([]*node, v.Len())}
		for i := range n.children {
			var err error
			if n.children[i], err = encode(v.Index(i), at); err != nil {
				return nil, field.In(field.Index("", i), err)
			}
		}
		return n, nil
	case reflect.String:
		return textNode(v.String()), nil
	}
	return textNode(fmt.Sprint(v.Interface())), nil
}

func encodePart(v reflect.Value, at place) (*node, error) {
	if v.IsNil() {
		return nil, field.Errorf("", "is missing")
	}
	part := v.Elem()
	if at.family["work"] != nil {
		part = asWork(part)
	}
	for name, kind := range at.family {
		if kind != part.Type() {
			continue
		}
		n := &node{shape: mapping}
		n.add("type", textNode(name))
		err := encodeFields(n, part)
		if len(n.keys) == 1 {
			return textNode(name), err
		}
		return n, err
	}
	return nil, field.Errorf("", "a %s cannot be written in a scenario", part.Type())
}

var plainText = regexp.MustCompile(`^-?\w[\w./+-]*( [\w/]+)*$`)

func quoteIfNeeded(text string) string {
	if plainText.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

// inline returns n on one line.
func (n *node) inline() string {
	switch n.shape {
	case empty:
		return "null"
	case scalar:
		return quoteIfNeeded(n.text)
	}
	entries := make([]string, len(n.children))
	for i, child := range n.children {
		if entries[i] = child.inline(); n.shape == mapping {
			entries[i] = n.keys[i] + ": " + entries[i]
		}
	}
	if n.shape == mapping {
		return "{" + strings.Join(entries, ", ") + "}"
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

// writeBlock writes n with an entry a line, the first after first and the others
// after indent. Entries that are short, or lists of scalars, stay on their line.
func (n *node) writeBlock(out *strings.Builder, first, indent string) {
	const width = 90
	for i, child := range n.children {
		label := "-"
		if n.shape == mapping {
			label = n.keys[i] + ":"
		}
		out.WriteString(first + label)
		first = indent
		flat := child.shape != mapping && !slices.ContainsFunc(child.children, func(c *node) bool { return c.shape != scalar })
		switch line := child.inline(); {
		case flat || len(child.children) == 0 || len(indent)+len(label)+len(line) < width && label != "model:":
			out.WriteString(" " + line + "\n")
		case n.shape == list:
			child.writeBlock(out, " ", indent+"  ")
		default:
			child.writeBlock(out, "\n"+indent+"  ", indent+"  ")
		}
	}
}
