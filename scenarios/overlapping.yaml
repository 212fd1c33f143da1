# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources on circles that cross (fitted to the M-LEA paper)
arena:
  size: [11, 11]
sources:
- path:
    kind: circle
    center: [-1.3, 0]
    radius: 2.13
    speed: 0.00746
    phase: 0.0
    clockwise: true
- path:
    kind: circle
    center: [1.3, 0]
    radius: 2.13
    speed: 0.00746
    phase: 4.61
robots:
  count: 50
  speed: 0.0256
  labels: nearest
  start:
    center: [0.0, -0.954]
    size: [8.79, 1.08]
    growth: 0.275
radio: {range: 1.46, max_neighbors: 18}
criteria: {discovery: first}
