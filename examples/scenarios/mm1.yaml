# The M/M/1 queue at load 0.9
version: 1
name: M/M/1
model:
  type: queue
  arrivals: {type: exponential, rate: 0.9}
  service: {type: exponential, rate: 1}
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
