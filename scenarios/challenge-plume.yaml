version: 1
description: Two sources of puffs in a shifting wind. The robots start downwind.
arena: {size: [8, 5]}
field: {kind: plume, wind: [0.02, 0], puff_rate: 0.25, meander: 0.2}
sources:
  - position: [-2.8, 1.1]
  - position: [-1.6, -1.2]
robots:
  count: 30
  start: {center: [3, 0], size: [1.5, 4.5]}
sensor: {floor: 5, wind_noise: 0.004}
ticks: 1500
controller: scout
