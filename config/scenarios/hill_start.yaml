format_version: 1
description: Stand on a dry grade of up to 15%, drive off uphill, stop and stand again
speed: 2
scale: true
hill: 0.15
manoeuvre: {kind: cruise, wait: 2, acceleration: 0.5, distance: 12}
criteria:
  speed_error: {max: 0.03}
  slide: {max: 0.1}
  roll_back: {max: 0.05}
  creep: {max: 0.05}
  final_speed: {max: 0.02}
  friction_estimate_min: {min: 0.7}
  false_alarms: {max: 0}
  spun: {max: 0}
