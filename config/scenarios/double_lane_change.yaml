format_version: 1
description: Double lane change between cones (ISO 3888-1) at 80 km/h
speed: 22.2222
scale: true
manoeuvre: {kind: course, layout: iso_3888_1}
criteria:
  completed: {min: 1}
  cones_hit: {max: 0}
  clearance: {min: 0}
  spun: {max: 0}
