# On-off flows that come and go
version: 1
name: flows that come and go
model:
  type: link
  service: {type: constant, rate: 2.5}
  flows:
    - name: all
      count: 20
      source: {type: dynamic_mmoo, p_on: 0.1, p_off: 0.5, rate: 1, p_leave: 0.05, p_return: 0.05}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
