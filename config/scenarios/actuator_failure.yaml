format_version: 1
description: A 4 m/s² bend at 80 km/h and the way out of it; add --fault KIND:WHERE@4
speed: 22.2222
scale: true
manoeuvre:
  kind: bends
  segments:
    - {duration: 1}
    - {duration: 5, lateral_acceleration: 4.0}
    - {duration: 3}
criteria:
  path_error_max: {max: 0.5}
  false_alarms: {max: 0}
  spun: {max: 0}
