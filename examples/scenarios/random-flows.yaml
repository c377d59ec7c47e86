# A random number of flows in every slot
version: 1
name: random number of flows
model:
  type: link
  service: {type: constant, rate: 9}
  flows:
    - name: all
      source:
        type: random_flows
        flows: {type: binomial, n: 20, p: 0.5}
        amount: {type: bernoulli, p: 0.75}
measure:
  - {metric: backlog, quantiles: [0.99, 0.999999]}
  - {metric: delay, quantiles: [0.99, 0.999999]}
