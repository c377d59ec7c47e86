package trace

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
)

const (
	maxNesting      = 64
	maxNamedNesting = 8
)

// jsonStart matches the start of an object, alone or in an array, below any comments or title.
var jsonStart = regexp.MustCompile(`\A(?:[^{\n]*\n){0,20}?[\s\[]*\{\s*"`)

// openJSON takes its columns from the first object. A nested key is a column "outer.inner".
func openJSON(text *bufio.Reader, o Options) (*table, error) {
	objects, object := objectReader{text: text, line: 1}, map[string]string{}
	read := func() (int, error) {
		data, line, err := objects.next()
		if err != nil {
			return 0, err
		}
		clear(object)
		if err := flatten(data, "", maxNamedNesting, object); err != nil {
			return 0, fmt.Errorf("line %d is not a JSON object: %w", line, err)
		}
		return line, nil
	}
	line, err := read()
	if err != nil {
		return nil, err
	}
	t := &table{columns: slices.Sorted(maps.Keys(object))}
	for _, name := range []string{o.Time, o.Value} {
		if _, err := t.column(name); err != nil && name != "" && o.Empty != "" {
			t.columns = append(t.columns, name) // The first object may be one that lacks it.
		}
	}
	cells, held, names := make([]string, len(t.columns)), true, looseNames{}
	t.next = func() ([]string, int, error) {
		if !held {
			if line, err = read(); err != nil {
				return nil, 0, err
			}
		}
		held = false
		for i, column := range t.columns {
			cells[i] = names.lookUp(object, column)
		}
		return cells, line, nil
	}
	return t, nil
}

// looseNames remembers the loose forms of keys, which objects that lack one would have worked out again and again.
type looseNames map[string]string

func (names looseNames) of(key string) string {
	const most = 10_000
	name, ok := names[key]
	if !ok {
		if name = loose(key); len(names) < most {
			names[key] = name
		}
	}
	return name
}

func (names looseNames) lookUp(object map[string]string, column string) string {
	if cell, ok := object[column]; ok {
		return cell
	}
	want, found := names.of(column), ""
	for key := range object {
		if names.of(key) == want && key > found {
			found = key
		}
	}
	if found == "" {
		return ""
	}
	return object[found]
}

// flatten keeps numbers as they are written, since a float64 cannot hold epoch nanoseconds.
func flatten(data []byte, prefix string, depth int, into map[string]string) error {
	var object map[string]json.RawMessage
	if err := json.Unmarshal(data, &object); err != nil {
		return err
	}
	for key, raw := range object {
		var cell string
		var err error
		switch {
		case raw[0] == '{' && depth > 1:
			if err = flatten(raw, prefix+key+".", depth-1, into); err == nil {
				continue
			}
		case raw[0] == '"' || raw[0] == 'n':
			err = json.Unmarshal(raw, &cell)
		default:
			cell = string(raw)
		}
		if err != nil {
			return err
		}
		if into[prefix+key] = cell; len(into) > maxColumns {
			return errManyColumns
		}
	}
	return nil
}

// An objectReader cuts text into JSON objects, be they one a line, indented or in an array.
type objectReader struct {
	text    *bufio.Reader
	line    int
	started bool // an object has been seen, so that no title can follow
	object  []byte
}

func (r *objectReader) readByte() (byte, error) {
	c, err := r.text.ReadByte()
	if c == '\n' {
		r.line++
	}
	return c, err
}

// seek goes to just after the next opening brace, past what may stand between objects.
func (r *objectReader) seek() error {
	for ignoring := false; ; {
		c, err := r.readByte()
		switch {
		case err != nil:
			return err
		case ignoring:
			ignoring = c != '\n'
		case c == '{':
			r.started = true
			return nil
		case c <= ' ' || c == ',' || c == '[' || c == ']':
		case !r.started || c == '#' || c == '/' || c == '`':
			ignoring = true
		default:
			return fmt.Errorf("line %d is not a JSON object", r.line)
		}
	}
}

// next returns an object, valid until the following call, and the line on which it starts.
func (r *objectReader) next() ([]byte, int, error) {
	if err := r.seek(); err != nil {
		return nil, 0, err
	}
	start, quoted, escaped := r.line, false, false
	r.object = append(r.object[:0], '{')
	for depth := 1; depth > 0; {
		c, err := r.readByte()
		switch {
		case errors.Is(err, io.EOF) || errors.Is(err, errLongRow) && r.line > start || quoted && c == '\n':
			return nil, 0, fmt.Errorf("line %d is not a JSON object: it is never closed", start)
		case err != nil:
			return nil, 0, err
		case quoted:
			quoted, escaped = escaped || c != '"', !escaped && c == '\\'
		case c == '"':
			quoted = true
		case c == '{' || c == '[':
			if depth++; depth > maxNesting {
				return nil, 0, fmt.Errorf("line %d is nested more than %d deep", start, maxNesting)
			}
		case c == '}' || c == ']':
			depth--
			r.object = bytes.TrimSuffix(bytes.TrimSpace(r.object), []byte(","))
		}
		if r.object = append(r.object, c); !quoted && (c == 'N' || c == 'y') {
			r.quoteNonNumber()
		}
	}
	return r.object, start, nil
}

// quoteNonNumber turns the words that Python writes for what is not finite into text.
func (r *objectReader) quoteNonNumber() {
	for _, word := range []string{"NaN", "-Infinity", "Infinity"} {
		if before, ok := bytes.CutSuffix(r.object, []byte(word)); ok {
			r.object = append(before, `"`+word+`"`...)
			return
		}
	}
}
