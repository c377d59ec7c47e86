// Package queues has the queueing models, and simulates them.
//
// A model is a plain value: a slotted [Link] that carries amounts of work, or
// one of the models of jobs. [Simulate] runs one replication and hands the
// samples to probes, and package oracle bounds the same value. Package bench
// does both, over many replications.
//
// Every model runs on the event kernel. One that has a recursion takes that
// instead, unless [Events] is asked for. Each random part draws from a stream
// of its own, so both ways give the same sample path.
package queues
