// Package oracletest asserts, in go test, that a simulation keeps to what the oracle
// proves. As in testify, an assertion reports through t and returns whether it held.
//
// [UnderBound] catches a simulation whose tail is too heavy. [WithinBracket] also catches
// one that is too optimistic, such as one that loses jobs. Both run a [Simulation] of your
// own. [SamplesUnderBound] and [SamplesWithinBracket] take a recorded run instead, and
// [ModelUnderBound] and [ModelWithinBracket] a model of package queues.
//
// Each compares P(X > x) with the bounds at about ten points. A correct simulation
// is found outside them, at any of the points, no more often than the [FalseAlarmRate].
// Too little data fails as inconclusive, and never passes. A failure shows the points,
// the worst of them, and the seed.
//
// [Random] generates stable models for property tests with pgregory.net/rapid.
// [SchedulerConforms] and [DistributionConforms] test parts of your own.
package oracletest
