package scenario

import (
	"context"
	"encoding"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A decoder fills Go values from nodes. Its errors carry the path of the field.
type decoder struct {
	ctx      context.Context
	files    *recordings
	arrivals *jobLog // of the model or flow being read; it has no rows unless they are replayed
}

func (d decoder) value(n *node, v reflect.Value, at place) error {
	if n.shape == empty {
		return errors.New("has no value")
	}
	if text, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if n.shape != scalar {
			return n.mismatch("a single value")
		}
		return text.UnmarshalText([]byte(strings.ToLower(strings.TrimSpace(n.text))))
	}
	switch v.Kind() {
	case reflect.Interface:
		return d.part(n, v, at)
	case reflect.Struct:
		return d.fields(n, v)
	case reflect.Slice:
		return d.entries(n, v, at)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return d.value(n, v.Elem(), at)
	case reflect.String:
		if n.shape != scalar {
			return n.mismatch("text")
		}
		if v.SetString(n.text); v.Type() != reflect.TypeFor[string]() {
			v.SetString(keyword(n.text)) // A named type has a fixed list of words.
		}
		return nil
	case reflect.Bool:
		return assign(n.truth, v.SetBool)
	case reflect.Float64:
		return assign(n.number, v.SetFloat)
	case reflect.Uint64:
		return assign(n.unsigned, v.SetUint)
	case reflect.Int, reflect.Int64:
		return assign(n.signed, v.SetInt)
	}
	return errors.New("cannot be set in a scenario")
}

func assign[T any](read func() (T, error), set func(T)) error {
	v, err := read()
	set(v)
	return err
}

// entries reads a list. A single value stands for a list of one.
func (d decoder) entries(n *node, v reflect.Value, at place) error {
	entries := n.children
	if n.shape != list {
		entries = []*node{n}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(entries), len(entries)))
	for i, entry := range entries {
		if err := d.value(entry, v.Index(i), at); err != nil {
			return field.In(field.Index("", i), err)
		}
	}
	return nil
}

// fields reads a mapping into a struct, allowing the keys of extra as well.
func (d decoder) fields(n *node, v reflect.Value, extra ...string) error {
	if n.shape != mapping {
		return n.mismatch("a mapping of keys to values")
	}
	owner := v.Type()
	if _, ok := owner.FieldByName("Arrivals"); ok {
		d.arrivals = &jobLog{}
	}
	var keys []string
	for f := range owner.Fields() {
		if f.IsExported() {
			keys = append(keys, keyOf(owner, f))
		}
	}
	keys = append(keys, extra...)
	for _, key := range n.keys {
		if !slices.Contains(keys, key) {
			// A misspelling stands for a key that is absent, so those win ties.
			absent := slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return slices.Contains(n.keys, k) })
			if nearest, ok := near(key, append(absent, keys...)); ok {
				return field.Errorf(key, "unknown key; did you mean %q?", nearest)
			}
			return field.Errorf(key, "unknown key; %s", oneOf(keys))
		}
	}
	for f, target := range v.Fields() {
		key := keyOf(owner, f)
		child := n.get(key)
		switch {
		case !f.IsExported():
		case child == nil && required(owner, key):
			return field.Errorf(key, "is missing")
		case child == nil, asksForDefault(key, child):
		default:
			if err := d.value(child, target, placeOf(owner, f)); err != nil {
				return field.In(key, err)
			}
			if target.IsZero() && slices.Contains(zeroIsDefault, key) {
				return field.Errorf(key, "must be positive, not 0")
			}
		}
	}
	return nil
}

// asksForDefault recognises the ways to write out that a key is left as it is.
func asksForDefault(key string, n *node) bool {
	switch key {
	case "capacity":
		return n.shape == empty || keyword(n.text) == "none"
	case "name", "measure", "run":
		return n.shape == empty
	}
	return false
}

// part reads one of a family of types, told apart by the key "type". A bare name
// stands for a type without parameters, and a bare number for a constant.
func (d decoder) part(n *node, v reflect.Value, at place) error {
	if value, err := n.number(); err == nil && at.family["deterministic"] != nil {
		v.Set(reflect.ValueOf(dist.Deterministic{Value: value}))
		return nil
	}
	name, path := n.get("type"), "type"
	switch {
	case n.shape == scalar:
		name, path, n = n, "", &node{shape: mapping}
	case n.shape == list:
		return n.mismatch("a mapping with a type")
	case name == nil:
		return missingType(n, at.family)
	}
	kind := at.family[keyword(name.text)]
	if kind == nil {
		return field.Errorf(path, "unknown type %s; %s", name.describe(), suggest(name.text, at.family.names()))
	}
	part := reflect.New(kind).Elem()
	var err error
	if (kind == traceType || kind == empiricalType) && n.get("values") == nil {
		err = d.recorded(n, part.FieldByName("Values"), at.role, kind == empiricalType)
	} else {
		err = d.fields(n, part, "type")
	}
	if w, ok := reflect.TypeAssert[work](part); ok && err == nil {
		var service traffic.Process
		service, err = w.service()
		part = reflect.ValueOf(service)
	}
	if err == nil {
		v.Set(part)
	}
	return err
}

func missingType(n *node, f family) error {
	for _, key := range n.keys {
		if _, ok := near(key, []string{"type"}); ok {
			return field.Errorf(key, `unknown key; did you mean "type"?`)
		}
	}
	return field.Errorf("type", "is missing; %s", oneOf(f.names()))
}
