# Fork-join that starts a job only when the one before has ended
version: 1
name: blocking fork-join
model:
  type: fork_join
  arrivals: {type: exponential, rate: 0.2}
  service: {type: exponential, rate: 1}
  servers: 10
  blocking: true
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
