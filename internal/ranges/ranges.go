// Package ranges writes sets of whole numbers briefly.
package ranges

import (
	"strconv"
	"strings"
)

// Format writes ascending numbers as in "0-3,7,9-10", which is also how Slurm takes them.
func Format(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		part := strconv.Itoa(numbers[0])
		if n > 1 {
			part += "-" + strconv.Itoa(numbers[n-1])
		}
		parts, numbers = append(parts, part), numbers[n:]
	}
	return strings.Join(parts, ",")
}
