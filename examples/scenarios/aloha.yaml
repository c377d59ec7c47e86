# One station of ten on a slotted Aloha channel
version: 1
name: slotted Aloha
model:
  type: link
  service: {type: aloha, stations: 10, p_transmit: 0.1, rate: 6}
  flows:
    - {name: station, source: {type: mmoo, p_on: 0.1, p_off: 0.5, rate: 1}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
