format_version: 1
description: Drive off on a road of ISO 8608 class C, hold 36 km/h, stop and stand
speed: 10
scale: true
road: {roughness: c}
manoeuvre: {kind: cruise, wait: 1, acceleration: 1.5, distance: 80}
criteria:
  speed_error: {max: 0.03}
  slide: {max: 0.1}
  roll_back: {max: 0.05}
  creep: {max: 0.05}
  final_speed: {max: 0.02}
  friction_estimate_min: {min: 0.7}
  false_alarms: {max: 0}
  spun: {max: 0}
