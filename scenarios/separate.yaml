# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources on circles apart (fitted to the M-LEA paper)
arena:
  size: [13, 13]
sources:
- path:
    kind: circle
    center: [-1.4, 0]
    radius: 0.574
    speed: 0.0052
    phase: 6.27
    clockwise: true
- path:
    kind: circle
    center: [1.4, 0]
    radius: 0.574
    speed: 0.0052
    phase: 3.16
robots:
  count: 50
  speed: 0.0207
  labels: nearest
  start:
    center: [0.0, -0.579]
    size: [11.0, 0.285]
    growth: 0.18
radio: {range: 3.54, max_neighbors: 9}
criteria: {discovery: first}
