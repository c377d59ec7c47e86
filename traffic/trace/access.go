package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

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

// lines returns a function that gives the next line that is not blank or a comment, and its number.
func lines(text *bufio.Reader) func() (string, int, error) {
	number := 0
	return func() (string, int, error) {
		for {
			line, err := text.ReadString('\n')
			if err != nil && (line == "" || !errors.Is(err, io.EOF)) {
				return "", number, err
			}
			number++
			if line = strings.TrimSpace(line); line != "" && !isComment(line) {
				return line, number, nil
			}
		}
	}
}
