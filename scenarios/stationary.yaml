# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources that stand still (fitted to the M-LEA paper)
arena:
  size: [14, 14]
sources:
- position: [-1.06, 0.0]
- position: [1.06, 0.0]
robots:
  count: 50
  speed: 0.0438
  labels: nearest
  start:
    center: [0.0, -0.481]
    size: [12.3, 0.475]
    growth: 0.184
radio: {range: 1.0, max_neighbors: 9}
criteria: {discovery: first}
