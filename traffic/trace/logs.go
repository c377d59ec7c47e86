package trace

import (
	"bufio"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const maxNesting = 8

// openJSONLines takes its columns from the first object. A nested key is a column "outer.inner".
func openJSONLines(text *bufio.Reader, o Options) (*table, error) {
	nextLine := lines(text)
	object := map[string]string{}
	read := func() (int, error) {
		line, number, err := nextLine()
		if err != nil {
			return 0, err
		}
		clear(object)
		if err := flatten([]byte(line), "", maxNesting, object); err != nil {
			return 0, fmt.Errorf("line %d is not a JSON object: %w", number, err)
		}
		return number, nil
	}
	number, err := read()
	if err != nil {
		return nil, err
	}
	t := &table{columns: slices.Sorted(maps.Keys(object))}
	if _, err := t.column(o.Value); err != nil && o.Value != "" && o.Empty != "" {
		t.columns = append(t.columns, o.Value) // The first object may be one that lacks it.
	}
	cells, held := make([]string, len(t.columns)), true
	t.next = func() ([]string, int, error) {
		if !held {
			if number, err = read(); err != nil {
				return nil, 0, err
			}
		}
		held = false
		for i, column := range t.columns {
			cells[i] = lookUp(object, column)
		}
		return cells, number, nil
	}
	return t, nil
}

func lookUp(object map[string]string, column string) string {
	if cell, ok := object[column]; ok {
		return cell
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if loose(key) == loose(column) {
			return object[key]
		}
	}
	return ""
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
		into[prefix+key] = cell
	}
	return nil
}

var accessLine = regexp.MustCompile(`^[^\[]+\[(\d\d/\w{3}/\d{4}:[^\]]+)\] "(?:[^"\\]|\\.)*" (\d{3}) (\d+|-)`)

// openAccessLog reads the common and combined formats of Apache and nginx.
func openAccessLog(text *bufio.Reader) *table {
	nextLine := lines(text)
	return &table{columns: []string{"time", "status", "bytes"}, next: func() ([]string, int, error) {
		line, number, err := nextLine()
		if err != nil {
			return nil, 0, err
		}
		match := accessLine.FindStringSubmatch(line)
		if match == nil {
			return nil, 0, fmt.Errorf("line %d is not in the format of an access log", number)
		}
		match[3] = strings.Replace(match[3], "-", "0", 1)
		return match[1:], number, nil
	}}
}
