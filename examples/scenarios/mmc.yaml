# Four servers behind one queue (Erlang C)
version: 1
name: M/M/4
model:
  type: queue
  arrivals: {type: exponential, rate: 3.2}
  service: {type: exponential, rate: 1}
  servers: 4
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
