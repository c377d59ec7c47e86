# Gaussian autoregressive traffic of order 2
version: 1
name: autoregressive source
model:
  type: link
  service: {type: constant, rate: 1.4}
  flows:
    - {name: all, source: {type: ar, phi: [0.4, 0.2], mean: 1, sigma: 1}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
