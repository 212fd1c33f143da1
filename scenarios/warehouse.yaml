version: 1
description: A radio beacon somewhere in a warehouse, with shadowing, fading and a loss at each rack.
tick_seconds: 0.2
arena:
  map: {image: maps/warehouse.png, resolution: 0.1}
field: {kind: radio, power: -59, exponent: 2, shadowing: 3, shadowing_length: 2, wall_loss: 4}
sources: {count: 1, margin: 0.5}
robots:
  count: 12
  speed: 0.5 m/s
  start: {center: [2.5, 5], size: [3, 6]}
sensor: {noise: 2}
radio: {range: 15}
criteria: {discovery_distance: 0.3, tracking_distance: 1.5}
ticks: 10 min
controller: scout
