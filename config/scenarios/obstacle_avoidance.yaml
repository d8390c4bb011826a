format_version: 1
description: Obstacle avoidance between cones (ISO 3888-2) at 60 km/h
speed: 16.6667
scale: true
manoeuvre: {kind: course, layout: iso_3888_2}
criteria:
  completed: {min: 1}
  cones_hit: {max: 0}
  clearance: {min: 0}
  spun: {max: 0}
