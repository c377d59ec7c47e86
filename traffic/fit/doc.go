// Package fit estimates traffic models from recorded values, such as those of package trace.
//
// Three kinds of series are fitted:
//
//   - amounts per slot, by [OnOff], [Markov], [SlowRegimes] and [AR];
//   - gaps between arrivals, by [MarkovGaps], [SlowGapRegimes] and the distributions;
//   - service times, by the distributions: [Exponential], [Gamma], [Lognormal],
//     [Hyperexponential] and [Empirical].
//
// Every estimate keeps the mean of the series, and so the load that it puts on a
// queue. None is random. Parameters are rounded to six digits, to be read by people.
//
// This package does not say which model is right. A model can match a histogram and
// still miss a queue's tail a hundredfold, because the tail comes from the order of
// the values. bench.Fit tries them all against a replay of the series.
package fit
