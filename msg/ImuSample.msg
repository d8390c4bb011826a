# An IMU sample at the centre of gravity, in the body's axes.
float64 t  # s, when it was measured
float64 ax  # m/s^2, with gravity: az is 9.81 at rest
float64 ay
float64 az
float64 roll_rate  # rad/s
float64 pitch_rate
float64 yaw_rate
