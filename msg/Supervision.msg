# The supervisor's word for one cycle: the mode, and the command if one arrived.
uint8 DISARMED=0  # each servo brakes on its own and holds its steering
uint8 ARMED=1
uint8 STOPPING=2  # the controllers stop the vehicle along its path; then DISARMED
uint8 EMERGENCY=3  # as DISARMED, but harder, and latched

std_msgs/Header header
uint8 mode
bool manual  # a manual source has priority now
bool has_twist
TwistCommand twist
bool has_driver
DriverInput driver
