# Blocking fork-join whose idle servers run backup replicas
version: 1
name: backup replicas
model:
  type: fork_join
  arrivals: {type: exponential, rate: 0.7}
  service: {type: exponential, rate: 1}
  servers: 4
  blocking: true
  backup: true
measure:
  - {metric: waiting}
  - {metric: response, quantiles: [0.99, 0.999999]}
