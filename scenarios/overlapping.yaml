version: 1
controller: gso
sources:
  - path: {kind: circle, center: [-0.7, 0], radius: 1.2, speed: 0.008, phase: 3}
  - path: {kind: circle, center: [0.7, 0], radius: 1.2, speed: 0.008}
