# Two exponential servers in a row, with regular arrivals
version: 1
name: D/M/1 tandem
model:
  type: tandem
  arrivals: {type: deterministic, value: 1.5}
  services:
    - {type: exponential, rate: 1}
    - {type: exponential, rate: 1}
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
