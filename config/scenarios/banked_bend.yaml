format_version: 1
description: A bend of 60 m radius with 15% of bank at 50 km/h, then stop and stand on the bank
speed: 13.8889
scale: true
road:
  bend: {radius: 60, bank: 0.15, start: 30, angle: 3.9, transition: 50}
manoeuvre: {kind: cruise, acceleration: 1.5, distance: 110}
criteria:
  speed_error: {max: 0.03}
  slide: {max: 0.1}
  roll_back: {max: 0.05}
  creep: {max: 0.05}
  final_speed: {max: 0.02}
  friction_estimate_min: {min: 0.7}
  false_alarms: {max: 0}
  spun: {max: 0}
  path_error_max: {max: 0.5}
