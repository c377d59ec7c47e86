# Weighted fair queueing, with twice the share for voice
version: 1
name: weighted fair queueing
model:
  type: link
  scheduler: wfq
  service: {type: constant, rate: 4.5}
  flows:
    - {name: voice, count: 10, weight: 2, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
    - {name: data, count: 10, weight: 1, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: delay, flow: voice}
  - {metric: delay, flow: data, quantiles: [0.99, 0.999999]}
