# The corners' sensors, in the order fl, fr, rl, rr. NaN marks a value that is not measured.
float64 t  # s, when it was measured
float64[4] steer  # rad
float64[4] wheel_speed  # rad/s
float64[4] motor_torque  # N m at the wheel
