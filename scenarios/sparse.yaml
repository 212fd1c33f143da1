version: 1
description: A weak source that is sensed only as rare counts, too few to give a gradient.
arena: {size: [10, 10]}
field: {kind: diffusion, length: 1}
sources: {count: 1, margin: 1}
robots:
  count: 4
  speed: 0.1
sensor: {counts: true}
radio: {range: 15}
criteria: {discovery_distance: 0.15}
ticks: 1000
controller: infotaxis  # its strength and length must be the field's, and are 1 by default
