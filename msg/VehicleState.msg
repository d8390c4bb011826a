# The estimate. Motion is that of the centre of gravity; tyre values are in each wheel's frame.
# SI units and radians. Arrays of four are ordered fl, fr, rl, rr.
std_msgs/Header header
float64 x
float64 y
float64 yaw
float64 vx
float64 vy
float64 yaw_rate
float64 ax
float64 ay
float64 roll
float64 pitch
float64 mass
float64[3] imu_bias  # ax, ay, yaw rate
float64[4] steer
float64[4] wheel_speed
float64[4] wheel_load
float64[4] force_x
float64[4] force_y
float64[4] slip_ratio
float64[4] slip_angle
float64[4] peak_force_x  # half axes of the friction ellipse
float64[4] peak_force_y
float64[4] slip_stiffness
float64[4] cornering_stiffness
float64[2] friction  # of the road, left and right
float64[2] friction_variance
float64[9] pose_covariance  # x, y, yaw, row by row
float64[9] twist_covariance  # vx, vy, yaw rate
uint8[4] faults  # sums of the flags in ActuatorStatus
float64[4] stray_torque  # at each wheel, that no command asked for
float64[4] wheel_speed_age  # s since each sensor last gave a usable value
float64 gnss_age
