package scenario

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// The limits on a document. Each is checked before the work it would cause.
const (
	maxBytes     = 4 << 20
	maxNesting   = 32
	maxKeys      = 20_000
	maxKeysInOne = 100
	maxAliases   = 1000
	maxValues    = 1_000_000 // with aliases expanded
)

func syntaxError(line int, format string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// parse reads one YAML or JSON document.
func parse(text string) (*node, error) {
	if strings.Count(text, ",")+strings.Count(text, "\n") > maxValues {
		return nil, syntaxError(0, "has more than %d values and lines; keep recorded values in a trace file", maxValues)
	}
	tokens := lexer.Tokenize(tidy(text))
	if err := checkSize(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		if located, ok := errors.AsType[yaml.Error](err); ok && located.GetToken() != nil {
			return nil, syntaxError(located.GetToken().Position.Line, "invalid YAML: %s", located.GetMessage())
		}
		return nil, syntaxError(0, "invalid YAML: %v", err)
	}
	b := builder{anchors: map[string]anchor{}}
	root := &node{}
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.shape != empty {
			return nil, syntaxError(lineOf(document.Body), "a second document starts here, and a file holds one scenario")
		}
		if root, err = b.build(document.Body, 0); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// checkSize refuses what would cost the parser more than linear time.
func checkSize(tokens token.Tokens) error {
	var dashes, keys, bareKeys, aliases, marks int
	var open []token.Type // the brackets
	for _, t := range tokens {
		if t.Type != token.SequenceEntryType && t.Type != token.MappingKeyType {
			dashes = 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			open = append(open, t.Type)
		case token.SequenceEndType, token.MappingEndType:
			open = open[:max(0, len(open)-1)]
		case token.CollectEntryType:
			if len(open) > 0 && open[len(open)-1] == token.MappingStartType {
				bareKeys++ // Between braces, a key needs no colon.
			}
		case token.AnchorType, token.TagType, token.DocumentHeaderType, token.DocumentEndType:
			marks++
		case token.SequenceEntryType:
			if dashes++; dashes > 1 {
				bareKeys++ // An empty entry costs the parser as much.
			}
		case token.MappingKeyType:
			dashes, bareKeys = dashes+1, bareKeys+1
		case token.MappingValueType:
			keys++
		case token.AliasType:
			aliases++
		}
		switch line := t.Position.Line; {
		case len(open)+dashes > maxNesting:
			return tooDeep(line)
		case max(keys, bareKeys) > maxKeys:
			return syntaxError(line, "more than %d keys", maxKeys)
		case marks > maxAliases:
			return syntaxError(line, "more than %d anchors, tags and document markers", maxAliases)
		case aliases > maxAliases:
			return syntaxError(line, "more than %d aliases", maxAliases)
		}
	}
	return nil
}

func tooDeep(line int) error { return syntaxError(line, "nested more than %d deep", maxNesting) }

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 0
}

// A builder turns the parser's tree into nodes, resolving aliases and merges.
type builder struct {
	anchors map[string]anchor
	values  int
	deepest int // within the anchor being built
}

type anchor struct {
	value        *node
	size, height int
}

func (b *builder) build(source ast.Node, depth int) (*node, error) {
	if source == nil {
		return &node{}, nil
	}
	line := lineOf(source)
	if depth > maxNesting {
		return nil, tooDeep(line)
	}
	b.deepest = max(b.deepest, depth)
	if err := b.count(1, line); err != nil {
		return nil, err
	}
	switch s := source.(type) {
	case *ast.NullNode:
		return &node{line: line}, nil
	case *ast.StringNode:
		return &node{shape: scalar, text: s.Value, line: line}, nil
	case *ast.LiteralNode:
		return &node{shape: scalar, text: strings.TrimSpace(s.Value.Value), line: line}, nil
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		return &node{shape: scalar, text: s.GetToken().Value, line: line}, nil
	case *ast.TagNode:
		return b.build(s.Value, depth+1)
	case *ast.AnchorNode:
		before, outside := b.values, b.deepest
		b.deepest = depth
		value, err := b.build(s.Value, depth)
		b.anchors[s.Name.GetToken().Value] = anchor{value, b.values - before, b.deepest - depth}
		b.deepest = max(b.deepest, outside)
		return value, err
	case *ast.AliasNode:
		name := s.Value.GetToken().Value
		target, ok := b.anchors[name]
		if !ok {
			return nil, syntaxError(line, "no anchor &%s is defined before its alias", name)
		}
		if b.deepest = max(b.deepest, depth+target.height); b.deepest > maxNesting {
			return nil, tooDeep(line)
		}
		alias := *target.value
		return &alias, b.count(target.size, line)
	case *ast.SequenceNode:
		n := &node{shape: list, line: line}
		for _, entry := range s.Values {
			child, err := b.build(entry, depth+1)
			if err != nil {
				return nil, err
			}
			n.children = append(n.children, child)
		}
		return n, nil
	case *ast.MappingNode:
		return b.mapping(s.Values, line, depth)
	case *ast.MappingValueNode:
		return b.mapping([]*ast.MappingValueNode{s}, line, depth)
	}
	return nil, syntaxError(line, "a scenario has no use for a YAML %s", source.Type())
}

func (b *builder) count(values, line int) error {
	if b.values += values; b.values > maxValues {
		return syntaxError(line, "more than %d values, with aliases expanded", maxValues)
	}
	return nil
}

func (b *builder) mapping(pairs []*ast.MappingValueNode, line, depth int) (*node, error) {
	n := &node{shape: mapping, line: line}
	var merged []*node
	for _, pair := range pairs {
		value, err := b.build(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		value.line = lineOf(pair.Key)
		if pair.Key.IsMergeKey() {
			if value.shape == list {
				merged = append(merged, value.children...)
			} else {
				merged = append(merged, value)
			}
			continue
		}
		key, err := b.build(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		if n.get(keyword(key.text)) != nil {
			return nil, syntaxError(value.line, "the key %q is given twice", key.text)
		}
		if n.add(keyword(key.text), value); len(n.keys) > maxKeysInOne {
			return nil, syntaxError(value.line, "more than %d keys in one mapping", maxKeysInOne)
		}
	}
	for _, base := range merged {
		if base.shape != mapping {
			return nil, syntaxError(base.line, "<< merges mappings, not %s", base.describe())
		}
		for i, key := range base.keys {
			if n.get(key) == nil {
				n.add(key, base.children[i])
			}
		}
	}
	return n, nil
}
