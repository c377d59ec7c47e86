# Two classes of jobs under preemptive priority
version: 1
name: two classes
model:
  type: queue
  scheduler: sp
  preemptive: true
  flows:
    - {name: urgent, priority: 0, arrivals: {type: exponential, rate: 0.3}, service: {type: exponential, rate: 1}}
    - {name: batch, priority: 1, arrivals: {type: exponential, rate: 0.4}, service: {type: exponential, rate: 1}}
measure:
  - {metric: response, flow: urgent}
  - {metric: response, flow: batch}
