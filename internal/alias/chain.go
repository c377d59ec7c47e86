package alias

import (
	"math/bits"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
)

// A Chain is the tables of a transition matrix's rows, laid end to end. They are
// padded to a power of two, so a step waits on the last for only one load.
type Chain struct {
	entries []entry
	width   uint // log2 of a table's length
}

// NewChain builds the tables of the rows.
func NewChain(rows [][]float64) Chain {
	c := Chain{width: uint(bits.Len(uint(len(rows))))}
	for _, row := range rows {
		for _, e := range New(slices.Concat(row, make([]float64, 1<<c.width-len(row)))) {
			c.entries = append(c.entries, entry{e.keep, e.other << c.width})
		}
	}
	return c
}

// Walk takes a step for each element of dst, sets it to scale times the new
// state, and returns the last state.
func (c Chain) Walk(dst []float64, state int, scale float64, r *rng.Stream) int {
	local, width := *r, c.width&31
	row, last := int64(state)<<width, uint64(1)<<width-1
	scale /= float64(last + 1)
	for i := range dst {
		random := local.Uint64()
		column := int64(random & last)
		e := &c.entries[row+column]
		other := int64(e.other)
		_, kept := bits.Sub64(random, e.keep, 0) // decided by the bits above the column's
		row = other ^ (other^column<<width)&-int64(kept)
		dst[i] = float64(row) * scale
	}
	*r = local
	return int(row >> width)
}
