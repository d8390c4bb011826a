# The motion to track, already limited to what the vehicle can do. SI units and radians.
std_msgs/Header header
float64 vx
float64 vy
float64 yaw_rate
float64 vx_rate  # time derivatives of the three above
float64 vy_rate
float64 yaw_acceleration
float64 steer_angle  # the command as a conventional car's front wheel angle
float64[3] commanded  # vx, vy and yaw rate asked for, before filters and limits
bool limited  # the command asks for more than the vehicle can do
bool stopping  # a controlled stop has replaced the command
