version: 1
description: Four wandering sources, a start in one corner, and a short radio that loses most messages.
sources: {count: 4, spacing: 2, margin: 0.6, motion: wander, speed: 0.006}
robots:
  count: 30
  start: {center: [-2, -2], size: [2, 2]}
radio: {range: 1, loss: 0.7}
controller: scout
