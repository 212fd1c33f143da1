# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources on circles apart (fitted to the M-LEA paper)
arena:
  size: [13, 13]
sources:
- path:
    kind: circle
    center: [-3.09, 0]
    radius: 1.72
    speed: 0.0125
    phase: 0.0634
    clockwise: true
- path:
    kind: circle
    center: [3.09, 0]
    radius: 1.72
    speed: 0.0125
    phase: 3.08
robots:
  count: 50
  speed: 0.0258
  labels: nearest
  start:
    center: [0.0, -1.79]
    size: [9.0, 6.79]
    growth: 0.356
radio: {range: 2.62, max_neighbors: 17}
criteria: {discovery: first}
