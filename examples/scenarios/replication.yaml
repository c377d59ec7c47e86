# Every job runs on two of four servers, and the first to end wins
version: 1
name: replication
model:
  type: replication
  arrivals: {type: exponential, rate: 2.4}
  service: {type: exponential, rate: 1}
  servers: 4
  replicas: 2
  correlation: 0.25
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
