package archive

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Scan verifies every piece in and below a directory, and returns the directory with
// the paths of the damaged files. Other files are ignored, and a piece that is there
// twice counts once. Pieces of different studies are an error.
func Scan(ctx context.Context, root string) (d Dir, damaged []string, err error) {
	d = Dir{Path: root, found: map[Key]string{}}
	var first string
	checksums := map[Key]string{}
	// The separator has a link to a directory followed, as a scratch space often is one.
	err = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !isPiece(path, entry) {
			return errors.Join(err, ctx.Err())
		}
		c, err := open(path)
		if _, ok := errors.AsType[*DamagedError](err); ok {
			damaged = append(damaged, path)
			return nil
		} else if err != nil {
			return err
		}
		if first == "" {
			first, d.Identity = path, c.Identity
		}
		if c.Identity != d.Identity {
			return fmt.Errorf("%s mixes studies: next to %s, %s has %s", root, first, path, c.difference(d.Identity))
		}
		sum := checksum(c.Piece)
		if twin, ok := d.found[c.Key]; !ok {
			d.found[c.Key], checksums[c.Key] = path, sum
		} else if c.Kind == Replication && sum != checksums[c.Key] {
			return fmt.Errorf("%s and %s hold one replication with different results, as other releases or processors may give: remove one", twin, path)
		}
		return ctx.Err()
	})
	return d, damaged, err
}

// Has reports whether [Scan] found a piece.
func (d Dir) Has(key Key) bool { return d.found[key] != "" }

// Empty reports whether [Scan] found no piece at all.
func (d Dir) Empty() bool { return len(d.found) == 0 }

var ownName = regexp.MustCompile(`^(study|plan-\d+|replication-\d+-\d+)\.json$`)

// isPiece goes by a file's name, or else by its start. A hidden file is a write that never ended.
func isPiece(path string, entry fs.DirEntry) bool {
	if strings.HasPrefix(entry.Name(), ".") {
		return false
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	if ownName.MatchString(entry.Name()) {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // only read
	start, _ := io.ReadAll(io.LimitReader(file, 32))
	return bytes.Contains(start, []byte(`"tailbound_store"`))
}
