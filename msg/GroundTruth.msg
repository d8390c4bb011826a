# The simulated vehicle's real state. No node of the control stack reads it.
# SI units and radians. Arrays are ordered fl, fr, rl, rr; tyre values are in each wheel's frame.
std_msgs/Header header
float64 x
float64 y
float64 yaw
float64 vx
float64 vy
float64 yaw_rate
float64 ax
float64 ay
float64 az
float64 roll
float64 pitch
float64 roll_rate
float64 pitch_rate
float64[4] steer
float64[4] wheel_speed
float64[4] motor_torque
float64[4] brake_torque
float64[4] wheel_load
float64[4] force_x
float64[4] force_y
float64[4] slip_ratio
float64[4] slip_angle
float64[4] camber
float64[4] spring_mount
float64[4] friction  # of the road under each wheel
