# Written by scripts/fit_worlds.py; see docs/reproduction.md.
version: 1
description: 25 sources on crossing circles, a team of robots for each (fitted to the M-LEA paper)
arena:
  size: [65, 65]
sources: {count: 25, layout: grid, margin: 29.6, motion: circle, radius: 0.605, speed: 0.0691}
robots:
  count: 50
  speed: 0.15
  labels: assigned
  start:
    center: [0.0, -2.1]
    size: [37.9, 22.8]
    growth: 0.482
radio: {range: 8.89, max_neighbors: 16}
criteria: {discovery: all}
