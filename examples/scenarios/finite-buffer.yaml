# A queue that holds ten jobs and loses the rest
version: 1
name: M/M/1/10
model:
  type: queue
  arrivals: {type: exponential, rate: 0.95}
  service: {type: exponential, rate: 1}
  capacity: 10
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
