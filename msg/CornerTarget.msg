# What one corner should do. Forces are in the wheel's frame. SI units and radians.
uint8 FORCE=0  # force_x and force_y, about the direction of travel in steer
uint8 SLIP_ANGLE=1  # slip_angle and force_x
uint8 STEER_SPEED=2  # steer and wheel_speed, with torque as feed-forward
uint8 STEER_TORQUE=3  # steer and torque

uint8 mode
float64 force_x
float64 force_y
float64 slip_angle
float64 steer
float64 wheel_speed
float64 torque
float64 kinematic_share  # in FORCE mode, 1 at walking pace, where it becomes steer and wheel_speed
float64 camber
float64 spring_mount
