// Package archive keeps the pieces of a study in a directory, one JSON file each.
//
// A file says which study and which piece it holds, and carries a checksum. So files
// may be copied between machines, renamed or doubled, and damage is always noticed.
package archive

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2/maybe"
)

// version is that of the files' format, the pieces in them included.
const version = 1

// An Identity tells one study from another.
type Identity struct {
	Fingerprint string `json:"fingerprint"`
	Seed        uint64 `json:"seed"` // part of the fingerprint, and repeated to explain a mismatch
}

// A Kind is a kind of piece.
type Kind string

// A study has one manifest, a plan for each cell, and the cells' replications.
const (
	Manifest    Kind = "study"
	Plan        Kind = "plan"
	Replication Kind = "replication"
)

// A Key names a piece of a study.
type Key struct {
	Kind  Kind `json:"kind"`
	Cell  int  `json:"cell"`
	Index int  `json:"index"`
}

func (k Key) fileName() string {
	switch k.Kind {
	case Plan:
		return fmt.Sprintf("plan-%04d.json", k.Cell)
	case Replication:
		return fmt.Sprintf("replication-%04d-%04d.json", k.Cell, k.Index)
	}
	return "study.json"
}

type envelope struct {
	Version  int             `json:"tailbound_store"`
	Checksum string          `json:"sha256"` // of the content, without white space
	Content  json.RawMessage `json:"content"`
}

type content struct {
	Identity
	Key
	Piece json.RawMessage `json:"piece"`
}

// A DamagedError reports a file that is cut short or altered.
type DamagedError struct{ Path string }

func (e *DamagedError) Error() string { return e.Path + " is damaged" }

// A Dir is the directory of one study.
type Dir struct {
	Path     string
	Identity Identity
	found    map[Key]string // by Scan, under any name
}

// Write stores a piece atomically.
func Write[Piece any](d Dir, key Key, piece Piece) error {
	path := filepath.Join(d.Path, key.fileName())
	data, err := seal(d.Identity, key, piece)
	if err == nil {
		err = maybe.WriteFile(path, append(data, '\n'), 0o644)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func seal[Piece any](id Identity, key Key, piece Piece) ([]byte, error) {
	inner, err := json.Marshal(piece)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(content{id, key, inner})
	if err != nil {
		return nil, err
	}
	return json.Marshal(envelope{version, checksum(body), body})
}

// Read returns a piece. The error is [os.ErrNotExist] if it is absent, a
// [*DamagedError], or one that says why the file must be left alone.
func Read[Piece any](d Dir, key Key) (piece Piece, err error) {
	path, ok := d.found[key]
	if !ok {
		path = filepath.Join(d.Path, key.fileName())
	}
	c, err := open(path)
	switch {
	case err != nil:
		return piece, err
	case c.Identity != d.Identity:
		return piece, d.Refuse(path, c.Identity)
	case c.Key != key || json.Unmarshal(c.Piece, &piece) != nil:
		return piece, &DamagedError{path}
	}
	return piece, nil
}

// Refuse returns the error for finding another study than the directory's at path.
func (d Dir) Refuse(path string, other Identity) error {
	return fmt.Errorf("%s holds a study with %s: use a directory for each", path, other.difference(d.Identity))
}

func (id Identity) difference(other Identity) string {
	if id.Seed != other.Seed {
		return fmt.Sprintf("another seed (%d, not %d)", id.Seed, other.Seed)
	}
	return "another scenario, or other settings of the run"
}

func open(path string) (c content, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return c, err
	}
	var e envelope
	err = json.Unmarshal(data, &e)
	if e.Version > version {
		return c, fmt.Errorf("%s has version %d of the format, and this release reads up to %d", path, e.Version, version)
	}
	var body bytes.Buffer
	if errors.Join(err, json.Compact(&body, e.Content), json.Unmarshal(e.Content, &c)) != nil ||
		e.Version != version || e.Checksum != checksum(body.Bytes()) {
		return c, &DamagedError{path}
	}
	return c, nil
}

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
