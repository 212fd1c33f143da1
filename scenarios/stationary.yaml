version: 1
controller: gso
sources: [{position: [-1.5, 0]}, {position: [1.5, 0]}]
