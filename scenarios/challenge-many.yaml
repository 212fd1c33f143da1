version: 1
description: Twenty-five circling sources all over the arena, and only two robots for each.
arena: {size: [10, 10]}
sources: {count: 25, spacing: 1.3, margin: 0.1, motion: circle, radius: 0.5, speed: 0.008}
robots: {count: 50}
ticks: 1500
controller: scout
