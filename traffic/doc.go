// Package traffic describes what arrives at a queue and what serves it.
//
// A source gives an amount in each slot, a channel a capacity in each slot, and
// an arrival process the gap before each job. All are a [Process]: a plain
// value that the simulator samples and the oracle reads. Each starts in its
// stationary state, and assumes that its Validate returns nil.
//
// A process of your own is simulated if it has Mean and Start. It is bounded if
// it is also [Markovian] or a [Transformer].
package traffic
