# Lognormal service times, which have no martingale bound
version: 1
name: M/G/1, lognormal
model:
  type: queue
  arrivals: {type: exponential, rate: 0.4}
  service: {type: lognormal, mu: 0, sigma: 1}
measure:
  - {metric: waiting, at: [0, 5, 20, 50, 100]}
