version: 1
description: Five sources that appear and vanish in turn. Each must be found while it lasts.
field: {kind: gaussian, width: 0.7}
sources:
  - {position: [-1.8, -1.6], vanishes: 400}
  - {position: [1.9, 1.7], appears: 200, vanishes: 600}
  - {position: [-1.9, 1.8], appears: 400, vanishes: 800}
  - {position: [1.8, -1.9], appears: 600}
  - {path: {kind: circle, center: [-0.8, 0.4], radius: 0.7, speed: 0.006}, appears: 800}
robots: {count: 30}
ticks: 1500
controller: scout
