format_version: 1
description: Step to 4 m/s² at 80 km/h (ISO 7401)
speed: 22.2222
scale: true
manoeuvre: {kind: step, lateral_acceleration: 4.0}
criteria:
  yaw_rate_steady_error: {max: 0.02}
  response_time_after_dead_time: {max: 0.3}
  overshoot: {max: 0.25}
  spun: {max: 0}
