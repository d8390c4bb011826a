format_version: 1
description: Over a brow and down a dry 15% grade at 29 km/h, then stop and stand on it
speed: 8
scale: true
road:
  profile:
    - {x: 30, height: 0, rounding: 30}
    - {x: 1030, height: -150, rounding: 30}
manoeuvre: {kind: cruise, distance: 90}
criteria:
  speed_error: {max: 0.03}
  slide: {max: 0.1}
  roll_back: {max: 0.05}
  creep: {max: 0.05}
  final_speed: {max: 0.02}
  friction_estimate_min: {min: 0.7}
  false_alarms: {max: 0}
  spun: {max: 0}
