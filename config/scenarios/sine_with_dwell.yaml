format_version: 1
description: Sine with dwell at 80 km/h (FMVSS 126); the command series runs every amplitude
speed: 22.2222
scale: true
manoeuvre: {kind: sine_with_dwell, amplitude: 6.5}
criteria:
  yaw_ratio_1000ms: {max: 0.35}
  yaw_ratio_1750ms: {max: 0.20}
  displacement_margin: {min: 0}
  spun: {max: 0}
