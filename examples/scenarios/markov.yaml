# A three-state Markov source with a distribution in each state
version: 1
name: three-state source
model:
  type: link
  service: {type: constant, rate: 3}
  flows:
    - name: video
      source:
        type: markov
        transitions: [[0.8, 0.2, 0], [0, 0.7, 0.3], [0.5, 0, 0.5]]
        states: [0, {type: poisson, mean: 2}, {type: uniform, min: 4, max: 8}]
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
