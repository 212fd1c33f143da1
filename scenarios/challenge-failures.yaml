version: 1
description: Five circling sources. Half of the robots fail at tick 30, and the rest one by one.
sources: {count: 5, spacing: 1.6, margin: 0.2, motion: circle, radius: 0.5, speed: 0.008}
robots:
  count: 40
  start: {size: [2, 2]}
  failures: {share: 0.5, tick: 30, rate: 0.002}
controller: scout
