version: 1
controller: gso
sources: {count: 25, layout: grid, motion: circle, radius: 0.6, speed: 0.008}
