# A channel that fades between a good and a bad state
version: 1
name: fading channel
model:
  type: link
  service: {type: markov, transitions: [[0.95, 0.05], [0.3, 0.7]], states: [3, 0.5]}
  flows:
    - {name: all, count: 10, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
