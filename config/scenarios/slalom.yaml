format_version: 1
description: Six cones, 18 m apart, at 54 km/h
speed: 15
scale: true
manoeuvre: {kind: course, layout: slalom, cones: 6, spacing: 18}
criteria:
  completed: {min: 1}
  cones_hit: {max: 0}
  spun: {max: 0}
