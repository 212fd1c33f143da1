# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources on circles that cross (fitted to the M-LEA paper)
arena:
  size: [15, 15]
sources:
- path:
    kind: circle
    center: [-0.515, 0]
    radius: 0.967
    speed: 0.0161
    phase: 2.22
    clockwise: true
- path:
    kind: circle
    center: [0.515, 0]
    radius: 0.967
    speed: 0.0161
    phase: 0.926
robots:
  count: 50
  speed: 0.0387
  labels: nearest
  start:
    center: [0.0, -0.402]
    size: [12.4, 1.53]
    growth: 0.255
radio: {range: 3.75, max_neighbors: 10}
criteria: {discovery: first}
