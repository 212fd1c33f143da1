version: 1
description: A gas leak in an office. The draft from two windows carries it down the corridor.
tick_seconds: 0.2
arena:
  map: {image: maps/office.png, resolution: 0.1}
field:
  kind: plume
  walls: true
  wind: [0.12 m/s, 0]
  puff_rate: 2 Hz
  puff_size: 0.1
  growth: 5 cm^2/s
  turbulence: 0.03
  lifetime: 4 min
sources:
  - position: [1.5, 7.8]
robots:
  count: 8
  speed: 0.3 m/s
  start: {center: [14.5, 5], size: [2, 1.6]}
sensor: {floor: 1, wind_noise: 0.01 m/s}
radio: {range: 8}
criteria: {discovery_distance: 0.2, tracking_distance: 1}
ticks: 10 min
controller: surge-cast
