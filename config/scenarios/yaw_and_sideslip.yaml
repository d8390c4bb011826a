format_version: 1
description: The 1:5 car is asked for a bend of 3 m/s² and a lateral speed of 0.5 m/s at once
vehicle: scale_car
speed: 6
manoeuvre: {kind: step, lateral_acceleration: 3.0, lateral_speed: 0.5, hold: 9}
criteria:
  yaw_rate_steady_error: {max: 0.05}
  vy_steady_error: {max: 0.1}
  spun: {max: 0}
