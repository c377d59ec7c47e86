# Fork-join on four of sixteen servers, picked at random
version: 1
name: partial fork-join
model:
  type: fork_join
  arrivals: {type: exponential, rate: 2.5}
  service: {type: exponential, rate: 1}
  servers: 16
  fanout: 4
  mapping: random
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
