# In place of CornerCommand, for a vehicle whose drives are commanded by speed.
# When these messages cease, the receiver must run the wheel speed down to zero and hold it there.
std_msgs/Header header
float64 steer  # rad, positive to the left
float64 motor_torque  # N m that the drive is expected to need; no command
float64 brake_torque  # N m, never negative
float64 camber  # rad
float64 spring_mount  # m
bool motor_enabled  # false opens the power stage of a motor that has run away
bool steer_limited
bool slip_limited  # the wheel slides, and its command is held back
float64 unmet_torque
bool alone  # the servo follows no target, and is stopping by itself
float64 wheel_speed  # rad/s, positive forwards
