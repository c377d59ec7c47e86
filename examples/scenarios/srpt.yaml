# Shortest remaining processing time first
version: 1
name: SRPT
model:
  type: queue
  arrivals: {type: exponential, rate: 0.8}
  service: {type: exponential, rate: 1}
  scheduler: srpt
measure:
  - {metric: response}
