# What one corner's actuators are told, and what its servo could not deliver.
# The receiver must drop both torques to zero, and hold the rest, when these messages cease.
std_msgs/Header header
float64 steer  # rad, positive to the left
float64 motor_torque  # N m at the wheel, positive forwards
float64 brake_torque  # N m, never negative
float64 camber  # rad
float64 spring_mount  # m
bool motor_enabled  # false opens the motor's power stage
bool steer_limited
bool slip_limited  # ABS or traction control is acting
float64 unmet_torque
bool alone  # the servo follows no target, and is stopping by itself
