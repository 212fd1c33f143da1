version: 1
description: A weak source that is sensed only as rare counts, too few to give a gradient.
arena: {size: [10, 10]}
field: {kind: diffusion, length: 1}
sources: {count: 1, margin: 1, strength: 0.2}
robots:
  count: 4
  speed: 0.1
  start: {center: [-4, -4], size: [1, 1]}
sensor: {counts: true}
radio: {range: 15}
criteria: {discovery_distance: 0.15}
ticks: 1000
controller: {name: infotaxis, params: {strength: 0.2, length: 1}}
