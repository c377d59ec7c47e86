# Voice beside data on one link, earliest deadline first
version: 1
name: voice beside data
model:
  type: link
  scheduler: edf
  service: {type: constant, rate: 4.5}
  flows:
    - {name: voice, count: 10, deadline: 1, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
    - {name: data, count: 10, deadline: 10, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: delay, flow: data, at: [0, 2, 4, 6, 8, 10, 12, 14], quantiles: [0.99, 0.999999]}
  - {metric: backlog, at: [0, 5, 10, 15, 20, 25, 30], quantiles: [0.99, 0.999]}
run: {length: 1e6, replications: 16, seed: 1}
