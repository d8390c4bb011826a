format_version: 1
description: Slow moves, changes of speed and a weave, fitted to the vehicle, which show `identify` all that it fits
speed: 0
manoeuvre: {kind: excitation}
criteria:
  spun: {max: 0}
  false_alarms: {max: 0}
  final_speed: {max: 0.02}
