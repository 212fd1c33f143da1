version: 1
description: Four rooms whose walls block the radio. The robots start in one, and the sources are in the others.
arena:
  obstacles:  # a cross of walls, with a door 0.8 wide in each arm
    - [[-0.05, -1.1], [0.05, -1.1], [0.05, 1.1], [-0.05, 1.1]]
    - [[-1.1, -0.05], [1.1, -0.05], [1.1, 0.05], [-1.1, 0.05]]
    - [[-0.05, 1.9], [0.05, 1.9], [0.05, 3], [-0.05, 3]]
    - [[-0.05, -3], [0.05, -3], [0.05, -1.9], [-0.05, -1.9]]
    - [[1.9, -0.05], [3, -0.05], [3, 0.05], [1.9, 0.05]]
    - [[-3, -0.05], [-1.9, -0.05], [-1.9, 0.05], [-3, 0.05]]
sources:
  - position: [-2.2, 2.2]
  - position: [1, -2.3]
  - path: {kind: circle, center: [1.7, 1.7], radius: 0.6, speed: 0.006}
robots:
  count: 40
  start: {center: [-1.6, -1.6], size: [2.4, 2.4]}
radio: {blocked_by_walls: true}
ticks: 1500
controller: scout
