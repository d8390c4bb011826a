# A commanded motion of the centre of gravity.
float64 t  # s
float64 vx  # m/s
float64 vy
float64 yaw_rate  # rad/s
