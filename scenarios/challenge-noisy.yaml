version: 1
description: Three circling sources, with noise in every reading, position and move.
field: {kind: gaussian, width: 0.7}
sources:
  - path: {kind: circle, center: [-1.6, 1.3], radius: 0.6, speed: 0.005}
  - path: {kind: circle, center: [1.6, 1.3], radius: 0.6, speed: 0.005, phase: 2, clockwise: true}
  - path: {kind: circle, center: [0, -1.6], radius: 0.6, speed: 0.005, phase: 4}
robots: {count: 40, motion_noise: 0.1}
sensor: {noise: 0.01, relative_noise: 0.1, position_noise: 0.01}
controller: scout
