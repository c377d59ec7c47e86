# Independent Poisson amounts in every slot
version: 1
name: Poisson amounts
model:
  type: link
  service: {type: constant, rate: 5}
  flows:
    - {name: all, source: {type: iid, amount: {type: poisson, mean: 4}}}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
