format_version: 1
description: Yaw-rate sweep from 0.2 to 2 Hz at 2 m/s² and 80 km/h
speed: 22.2222
scale: true
manoeuvre: {kind: chirp, lateral_acceleration: 2.0, lowest: 0.2, highest: 2.0, sweep_time: 15}
criteria:
  gain_max: {max: 1.2}
  gain_min: {min: 0.7}
  delay_after_dead_time: {max: 0.12}
  spun: {max: 0}
