# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: 25 sources on crossing circles, a team of robots for each (fitted to the M-LEA paper)
arena:
  size: [118, 118]
sources: {count: 25, layout: grid, margin: 57.6, motion: circle, radius: 0.27, speed: 0.072}
robots:
  count: 50
  speed: 0.3
  labels: assigned
  start:
    center: [0.0, -6.0]
    size: [64.5, 62.6]
    growth: 0.476
radio: {range: 24.0, max_neighbors: 16}
criteria: {discovery: all}
