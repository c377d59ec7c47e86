# Each job joins the shorter of two queues picked at random
version: 1
name: power of two choices
model:
  type: queue
  arrivals: {type: exponential, rate: 6.4}
  service: {type: exponential, rate: 1}
  servers: 8
  dispatch: power_of_two
measure:
  - {metric: response}
