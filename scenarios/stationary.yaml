# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: Two sources that stand still (fitted to the M-LEA paper)
arena:
  size: [13, 13]
sources:
- position: [-1.3, 0.0]
- position: [1.3, 0.0]
robots:
  count: 50
  speed: 0.0514
  labels: nearest
  start:
    center: [0.0, -1.63]
    size: [7.8, 7.74]
    growth: 0.275
radio: {range: 3.31, max_neighbors: 9}
criteria: {discovery: first}
