version: 1
description: Eighty robots with bodies squeeze through one gate to reach two sources.
arena:
  obstacles:  # a funnel, 0.6 wide at its throat
    - [[-1, 3], [-1, 1], [-0.4, 0.3], [-0.2, 0.3], [-0.2, 3]]
    - [[-1, -3], [-1, -1], [-0.4, -0.3], [-0.2, -0.3], [-0.2, -3]]
sources:
  - position: [1.9, 1.2]
  - position: [1.9, -1.2]
robots:
  count: 80
  radius: 0.05
  start: {center: [-2.1, 0], size: [1.6, 3]}
ticks: 1500
controller: scout
