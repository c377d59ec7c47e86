# A second replica starts if the first is slow
version: 1
name: hedged requests
model:
  type: replication
  arrivals: {type: exponential, rate: 0.6}
  service: {type: hyperexponential, probs: [0.9, 0.1], rates: [2, 0.2]}
  servers: 2
  replicas: 2
  hedge_after: 1
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
