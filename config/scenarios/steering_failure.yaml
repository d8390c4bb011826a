format_version: 1
description: Steer-by-wire fails unannounced in a 3 m/s² bend at 42 km/h, and the command stays as it was
vehicle: suv
speed: 11.6667
scale: true
manoeuvre: {kind: held_bend, lateral_acceleration: 3.0, event: 4.0}
faults: ["steer_free:front@4"]
criteria:
  recovery_time: {max: 1.0}
  path_deviation: {max: 0.5}
  false_alarms: {max: 0}
  spun: {max: 0}
