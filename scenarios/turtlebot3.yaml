# To build on: `extends: turtlebot3`. The radius is that of the circle in which a Burger turns.
version: 1
description: A preset of TurtleBot3 Burger robots, in meters and seconds
tick_seconds: 0.1
sources: [{position: [1, 1]}]
robots: {count: 5, drive: differential, radius: 105 mm, speed: 0.22 m/s, turn_rate: 2.84 rad/s}
criteria: {discovery_distance: 0.25}
