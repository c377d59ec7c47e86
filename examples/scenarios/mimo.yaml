# Two parallel CSMA/CA channels (MIMO)
version: 1
name: two channels
model:
  type: link
  service: {type: csma, stations: 10, p_start: 0.8, p_stop: 0.2, rate: 3}
  channels: 2
  flows:
    - {name: station, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
