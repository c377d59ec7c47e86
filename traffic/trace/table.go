package trace

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tailbound/tailbound/internal/textfile"
)

const (
	maxLine    = 1 << 20
	maxColumns = 1000
	headSize   = 64 << 10 // how much of a file is looked at to tell its format
)

var (
	errNoRows      = errors.New("the trace has no rows")
	errManyColumns = fmt.Errorf("there are more than %d columns", maxColumns)
)

// A table is a file of any format, seen as rows of text cells.
type table struct {
	columns    []string
	units      []string // from a row below the header, if there is one
	semicolons bool     // commas in numbers are then decimal marks
	// next returns the next row, valid until the following call, and its line; io.EOF at the end.
	next func() (cells []string, line int, err error)
}

func openTable(r io.Reader, o Options) (*table, error) {
	raw := bufio.NewReaderSize(r, headSize)
	magic, err := peek(raw, 4)
	if bytes.HasPrefix(magic, []byte{0x1f, 0x8b}) {
		unzipped, zipErr := gzip.NewReader(raw)
		if zipErr != nil {
			return nil, zipErr
		}
		raw = bufio.NewReaderSize(archive{unzipped}, headSize)
		magic, err = peek(raw, 4)
	}
	if err != nil {
		return nil, err
	}
	switch string(magic) {
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		return openPcap(raw)
	case "\n\r\r\n":
		return openPcapng(raw)
	case "PK\x03\x04", "\xd0\xcf\x11\xe0":
		return nil, errors.New("this is a spreadsheet or a zip archive; save it as CSV")
	case "\x28\xb5\x2f\xfd", "\xfd7zX", "BZh9":
		return nil, errors.New("this is compressed, but not by gzip; unpack it first")
	}

	limit := &rowLimit{r: textfile.NewReader(raw)}
	t, err := openText(bufio.NewReaderSize(limit, headSize), o)
	if err != nil {
		return nil, err
	}
	next, last := t.next, 0
	t.next = func() ([]string, int, error) {
		limit.read = 0
		cells, line, err := next()
		if errors.Is(err, errLongRow) {
			return nil, 0, fmt.Errorf("after line %d: %w", last, err)
		}
		last = line
		return cells, line, err
	}
	return t, nil
}

func openText(text *bufio.Reader, o Options) (*table, error) {
	peeked, err := peek(text, headSize)
	if err != nil {
		return nil, err
	}
	head := string(peeked)
	if end := strings.LastIndexByte(head, '\n'); len(head) == headSize && end > 0 {
		head = head[:end]
	}
	first, _, _ := lines(bufio.NewReader(strings.NewReader(head)))() // It is empty if there is none.
	switch {
	case first == "":
		return nil, errNoRows
	case strings.ContainsRune(head, 0):
		return nil, errors.New("this is neither text nor a packet capture")
	case first[0] == '{' || jsonStart.MatchString(head):
		return openJSON(text, o)
	case accessLine.MatchString(first):
		return openAccessLog(text), nil
	}
	return openDelimited(text, head, o)
}

func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// archive renames a truncated gzip file's error, which the pcapng reader would take for a clean end.
type archive struct{ io.Reader }

func (a archive) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the gzip file is cut short")
	}
	return n, err
}

var errLongRow = errors.New("a row is longer than 1 MiB, or a quote is never closed")

// rowLimit fails once too much has been read since read was last reset.
type rowLimit struct {
	r    io.Reader
	read int
}

func (l *rowLimit) Read(p []byte) (int, error) {
	if l.read > maxLine+headSize {
		return 0, errLongRow
	}
	n, err := l.r.Read(p)
	l.read += n
	return n, err
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "```")
}

// column finds a column by its exact name, its loose name or its number, in that order.
func (t *table) column(name string) (int, error) {
	for _, form := range []func(string) string{strings.TrimSpace, loose} {
		found := -1
		for i, column := range t.columns {
			if form(column) != form(name) {
				continue
			}
			if found >= 0 {
				return 0, fmt.Errorf("columns %d and %d are both called %q; give the number of one", found+1, i+1, name)
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(t.columns) {
		return n - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q; %s", name, t.listColumns())
}

// named returns the first column of a loose name, or -1.
func (t *table) named(name string) int {
	return slices.IndexFunc(t.columns, func(column string) bool { return loose(column) == name })
}

func (t *table) listColumns() string {
	return fmt.Sprintf("the columns are %.40q", t.columns[:min(len(t.columns), 30)])
}

// describe names a column in a message.
func (t *table) describe(column int) string {
	if name := t.columns[column]; name != strconv.Itoa(column+1) {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprintf("column %d", column+1)
}

// lookAhead returns the first rows and the line of the very first, and leaves them to be read.
func (t *table) lookAhead() (rows [][]string, firstLine int) {
	const mostRows, mostBytes = 1000, 1 << 20
	var lines []int
	var failure error
	next := t.next
	for size := 0; len(rows) < mostRows && size < mostBytes; {
		cells, line, err := next()
		if failure = err; err != nil {
			break
		}
		rows, lines, firstLine = append(rows, slices.Clone(cells)), append(lines, line), cmp.Or(firstLine, line)
		for _, cell := range cells {
			size += len(cell) + 1
		}
	}
	held := rows
	t.next = func() ([]string, int, error) {
		switch {
		case len(held) > 0:
			cells, line := held[0], lines[0]
			held, lines = held[1:], lines[1:]
			return cells, line, nil
		case failure != nil:
			return nil, 0, failure
		}
		t.next = next
		return next()
	}
	return rows, firstLine
}
