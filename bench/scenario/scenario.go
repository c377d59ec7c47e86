// Package scenario reads and writes studies as YAML or JSON.
//
// A scenario decodes into the same values that a Go program would build: the key
// "type" picks the struct, and the other keys are its fields in snake case.
// Nothing is guessed. An unknown key, a missing parameter or an invalid model is
// an [*Error] that gives the line, the field and the cause.
//
// An override "path=value" replaces one value before decoding, as in
// "model.flows[0].count=20" or "model.flows.voice.count=20". To decode one file
// under many overrides, [Read] it once and use [Document.With].
package scenario

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/textfile"
	"github.com/tailbound/tailbound/oracle"
)

// formatVersion is the version of the file format that this package understands.
const formatVersion = 1

// An Error is a fault in a scenario.
type Error struct {
	File  string // empty if the scenario came from memory
	Line  int    // from 1; 0 if the fault is in an override or has no place
	Field string // such as "model.flows[0].source.p_on"; empty for a fault of syntax
	Cause string
}

func (e *Error) Error() string {
	where := e.File
	switch {
	case e.Line > 0 && where == "":
		where = fmt.Sprintf("line %d", e.Line)
	case e.Line > 0:
		where = fmt.Sprintf("%s:%d", where, e.Line)
	}
	message := e.Cause
	for _, prefix := range []string{e.Field, where} {
		if prefix != "" {
			message = prefix + ": " + message
		}
	}
	return message
}

// Load reads the scenario in a file, and applies the overrides.
func Load(path string, overrides ...string) (bench.Study, error) {
	document, err := Read(path)
	if err != nil {
		return bench.Study{}, err
	}
	return document.overridden(overrides)
}

// Parse is [Load] for a scenario in memory. The files that it names are relative
// to the working directory.
func Parse(data []byte, overrides ...string) (bench.Study, error) {
	document, err := Decode("", bytes.NewReader(data))
	if err != nil {
		return bench.Study{}, err
	}
	return document.overridden(overrides)
}

// A Document is a scenario whose syntax has been read. It never changes, and is
// safe for concurrent use.
type Document struct {
	path  string
	root  *node
	files *recordings
}

// Read reads the document in a file.
func Read(path string) (*Document, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	return Decode(path, file)
}

// Decode reads a document from r as if it were the file at path, which names it
// in errors and locates the traces that it uses.
func Decode(path string, r io.Reader) (*Document, error) {
	d := &Document{path: path, root: &node{}, files: &recordings{directory: filepath.Dir(path), sequences: map[reading][]float64{}}}
	var raw bytes.Buffer
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(io.TeeReader(r, &raw)), maxBytes+1))
	if err != nil {
		return nil, d.Locate(syntaxError(0, "%v", err))
	}
	if len(text) > maxBytes {
		return nil, d.Locate(syntaxError(0, "is larger than %d MiB; keep recorded values in a trace file", maxBytes>>20))
	}
	root, err := parse(string(text))
	if err != nil {
		return nil, d.Locate(err)
	}
	if root.shape != mapping {
		return nil, d.Locate(syntaxError(root.line, `holds %s, and a scenario is a mapping with the key "model"`, root.describe()))
	}
	if line := textfile.DoubtfulLine(raw.Bytes()); line > 0 {
		d.files.warnings = []string{d.Locate(syntaxError(line, "the text is read as Windows-1252, and seems to be in another code page; save it as UTF-8")).Error()}
	}
	d.root = root
	return d, nil
}

// With returns the document with each override "path=value" applied in turn. The
// value is YAML. An entry of a list is picked by its index or by its name.
func (d *Document) With(overrides ...string) (*Document, error) {
	changed := *d
	for _, override := range overrides {
		path, text, ok := strings.Cut(override, "=")
		route := steps(strings.TrimSpace(path))
		if !ok || len(route) == 0 || len(route) > maxNesting {
			return nil, fmt.Errorf("cannot set %q: expected path=value, as in model.service.rate=5", override)
		}
		value, err := parse(text)
		if err == nil {
			value.forgetLines()
			changed.root, err = changed.root.with(route, value)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot set %q: %w", override, err)
		}
	}
	return &changed, nil
}

func (d *Document) overridden(overrides []string) (bench.Study, error) {
	changed, err := d.With(overrides...)
	if err != nil {
		return bench.Study{}, err
	}
	return changed.Study(context.Background())
}

// Study decodes and validates the document. It reads each trace once for the
// document and all those derived from it by [Document.With].
func (d *Document) Study(ctx context.Context) (bench.Study, error) {
	var study bench.Study
	if version := d.root.get("version"); version != nil {
		if v, err := version.signed(); err != nil || v != formatVersion {
			return study, d.Locate(field.In("version", version.mismatch(fmt.Sprint(formatVersion))))
		}
	}
	err := decoder{ctx, d.files, &jobLog{}}.fields(d.root, reflect.ValueOf(&study).Elem(), "version")
	if err == nil {
		err = study.Validate()
	}
	if err != nil {
		return bench.Study{}, field.First(ctx.Err(), d.Locate(err))
	}
	return study, nil
}

// Locate gives the file and line to an error that names a field of the study, such
// as those of package bench. It returns other errors as they are.
func (d *Document) Locate(err error) error {
	if located, ok := errors.AsType[*Error](err); ok {
		return &Error{File: d.path, Line: located.Line, Field: located.Field, Cause: located.Cause}
	}
	if unstable, ok := errors.AsType[*oracle.UnstableError](err); ok {
		err = field.In("model", unstable)
	}
	if bad, ok := errors.AsType[*field.Error](err); ok {
		return &Error{File: d.path, Line: d.root.nearest(bad.Path).line, Field: bad.Path, Cause: bad.Cause}
	}
	return err
}
