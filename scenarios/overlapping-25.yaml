# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: 25 sources on crossing circles, a team of robots for each (fitted to the M-LEA paper)
arena:
  size: [7.83, 7.83]
sources: {count: 25, layout: grid, motion: circle, radius: 0.733, speed: 0.0155}
robots:
  count: 50
  speed: 0.053
  labels: assigned
  start:
    center: [-3.68, -3.68]
    size: [10.9, 10.9]
    growth: -1.3
radio: {range: 0.33, max_neighbors: 16}
criteria: {discovery: all}
