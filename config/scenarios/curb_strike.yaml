format_version: 1
description: The left wheels strike an 8 cm curb at 40 km/h, with the steering wheel held straight
vehicle: passive_steer
speed: 11.1111
scale: true
manoeuvre: {kind: curb, height: 0.08}
criteria:
  drift: {max: 0.3}
  offset_max: {max: 0.5}
  false_alarms: {max: 0}
  spun: {max: 0}
