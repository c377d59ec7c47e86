# Every job forks into ten tasks and ends with the last
version: 1
name: fork-join
model:
  type: fork_join
  arrivals: {type: exponential, rate: 0.5}
  service: {type: exponential, rate: 1}
  servers: 10
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
