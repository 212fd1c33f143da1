# To build on: `extends: e-puck2`. The turn rate is that of wheels 53 mm apart at top speed.
version: 1
description: A preset of e-puck2 robots, in meters and seconds
tick_seconds: 0.1
sources: [{position: [1, 1]}]
robots: {count: 10, drive: differential, radius: 35.5 mm, speed: 0.154 m/s, turn_rate: 5.8 rad/s}
criteria: {discovery_distance: 0.1}
