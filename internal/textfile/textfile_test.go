package textfile

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, saved := range map[string]string{
		"clean":            "aé\nb\n",
		"mark":             "\xef\xbb\xbfaé\r\nb\r\n",
		"carriage returns": "aé\rb\r",
		"Windows-1252":     "a\xe9\nb\n",
		"UTF-16LE":         "\xff\xfea\x00\xe9\x00\r\x00\n\x00b\x00\n\x00",
		"UTF-16BE, bare":   "\x00a\x00\xe9\x00\n\x00b\x00\n",
	} {
		text, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
		require.NoError(t, err, name)
		require.Equal(t, "aé\nb\n", string(text), name)
	}
}

func TestErrorsArePassedOn(t *testing.T) {
	_, err := io.ReadAll(NewReader(iotest.ErrReader(io.ErrClosedPipe)))
	require.ErrorIs(t, err, io.ErrClosedPipe)
}
