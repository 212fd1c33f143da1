# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources on circles that cross (fitted to the M-LEA paper)
arena:
  size: [12, 12]
sources:
- path:
    kind: circle
    center: [-0.601, 0]
    radius: 1.29
    speed: 0.0111
    phase: 3.03
    clockwise: true
- path:
    kind: circle
    center: [0.601, 0]
    radius: 1.29
    speed: 0.0111
    phase: 0.731
robots:
  count: 50
  speed: 0.0346
  labels: nearest
  start:
    center: [0.0, -0.693]
    size: [2.14, 7.85]
    growth: 0.373
radio: {range: 3.37, max_neighbors: 14}
criteria: {discovery: first}
