# Twenty bursty on-off sources, first in, first out
version: 1
name: on-off sources
model:
  type: link
  service: {type: constant, rate: 4.5}
  flows:
    - {name: all, count: 20, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
