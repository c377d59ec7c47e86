# A Markovian arrival process into phase-type service
version: 1
name: MAP/PH/1
model:
  type: queue
  arrivals: {type: map, d0: [[-2, 0.2], [0.1, -0.5]], d1: [[1.6, 0.2], [0.1, 0.3]]}
  service: {type: phase_type, initial: [1, 0], generator: [[-3, 1.5], [0, -2]]}
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
