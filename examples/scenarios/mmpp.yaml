# Bursty arrivals from a Markov-modulated Poisson process
version: 1
name: MMPP arrivals
model:
  type: queue
  arrivals: {type: mmpp, generator: [[-0.1, 0.1], [0.4, -0.4]], rates: [0.4, 1.6]}
  service: {type: erlang, shape: 2, rate: 2}
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
