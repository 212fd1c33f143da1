version: 1
controller: gso
sources:
  - path: {kind: circle, center: [-1.5, 0], radius: 0.9, speed: 0.008}
  - path: {kind: circle, center: [1.5, 0], radius: 0.9, speed: 0.008}
