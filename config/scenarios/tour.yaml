format_version: 1
description: Everyday driving that fits any vehicle, with bends, a quick stop, reversing and sideways moves
speed: 0
manoeuvre: {kind: tour}
criteria:
  final_speed: {max: 0.05}
  distance: {min: 1}
  false_alarms: {max: 0}
  spun: {max: 0}
