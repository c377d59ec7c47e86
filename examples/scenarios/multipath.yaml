# Packets spread over four paths and put back in order
version: 1
name: multipath
model:
  type: multipath
  arrivals: {type: exponential, rate: 3}
  service: {type: exponential, rate: 1}
  paths: 4
measure:
  - {metric: response, quantiles: [0.99, 0.999999]}
