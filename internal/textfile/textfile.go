// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"math/bits"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// NewReader returns the text of r as UTF-8, with no byte-order mark and with lines that end in "\n".
// It recognises UTF-16 with or without a mark, and reads bytes that are not UTF-8 as Windows-1252.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(4)
	r = buffered
	if err != nil { // Peek has consumed the error: hand it on after the few bytes before it.
		r = io.MultiReader(bytes.NewReader(head), failing{err})
	}
	var fallback transform.Transformer = transform.Nop
	if len(head) >= 2 && (head[0] == 0) != (head[1] == 0) {
		order := unicode.LittleEndian
		if head[0] == 0 {
			order = unicode.BigEndian
		}
		fallback = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(transform.NewReader(r, unicode.BOMOverride(fallback)), normaliser{})
}

// DoubtfulLine returns the first line, from 1, at which [NewReader] has likely taken another code
// page for Windows-1252, or 0. Western words seldom have three letters beyond ASCII within four.
func DoubtfulLine(raw []byte) int {
	if utf8.Valid(raw) || bytes.IndexByte(raw, 0) >= 0 {
		return 0
	}
	var recent uint8 // a bit for each of the last bytes that is beyond ASCII
	for i, c := range raw {
		if recent = recent<<1 | c>>7; bits.OnesCount8(recent&0b1111) >= 3 {
			return 1 + bytes.Count(raw[:i], []byte("\n"))
		}
	}
	return 0
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// normaliser mends line ends and legacy bytes.
type normaliser struct{ transform.NopResetter }

func (normaliser) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		switch c, rest := src[read], src[read:]; {
		case c == '\r':
			if len(rest) == 1 && !atEOF {
				return written, read, transform.ErrShortSrc
			}
			if len(rest) == 1 || rest[1] != '\n' {
				dst[written] = '\n'
				written++
			}
			read++
		case c < utf8.RuneSelf:
			dst[written] = c
			written++
			read++
		case !atEOF && !utf8.FullRune(rest):
			return written, read, transform.ErrShortSrc
		default:
			r, size := utf8.DecodeRune(rest)
			if size == 1 {
				r = charmap.Windows1252.DecodeByte(c)
			}
			written += utf8.EncodeRune(dst[written:], r)
			read += size
		}
	}
	return written, read, nil
}
