# A read is done when two of its three replicas have answered
version: 1
name: two of three
model:
  type: replication
  arrivals: {type: exponential, rate: 1}
  service: {type: exponential, rate: 1}
  servers: 6
  replicas: 3
  needed: 2
measure:
  - {metric: response, quantiles: [0.99, 0.999999]}
