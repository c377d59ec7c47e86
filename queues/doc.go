// Package queues has the queueing models, and simulates them.
//
// A model is a plain value. A slotted [Link] carries amounts of work, and is
// sampled for its [Backlog] and [Delay] at the end of every slot. A [Queue], a
// [Tandem], a [ForkJoin], a [Multipath] and a [Replication] serve jobs, and are
// sampled for each one's [Waiting] and [Response] time. Their random parts come
// from package traffic, and their schedulers from package sched.
//
// [Simulate] runs one replication and hands the samples to probes, and package
// oracle bounds the same value. Package bench does both, over many replications.
// For a system that is none of these, wire your own with package queues/network.
//
// Every model runs on the event kernel. One that has a recursion takes that
// instead, unless [Events] is asked for. Each random part draws from a stream of
// its own, so both ways give the same sample path, and models that differ only in
// their scheduler see the same arrivals and service times.
package queues
