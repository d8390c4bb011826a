# The follower's word for one cycle, while it has a path. Errors are those of the estimated pose.
uint8 IDLE=0  # phases
uint8 WAITING=1  # for arming, or for a pose
uint8 FOLLOWING=2
uint8 STOPPING=3  # short of the goal; then ABORTED
uint8 ARRIVED=4
uint8 ABORTED=5

uint8 NONE=0  # causes for giving a path up
uint8 CANCELLED=1
uint8 REFUSED=2
uint8 POSE_LOST=3
uint8 POSE_JUMPED=4
uint8 OFF_PATH=5
uint8 OVERRIDDEN=6
uint8 DISARMED=7
uint8 FOLLOWER_FAILED=8

std_msgs/Header header
uint8 phase
uint8 cause
float64 distance  # m along the path, over all its legs and laps
float64 remaining
float64 offset  # m to the left of the direction of travel
float64 heading_error  # rad
float64 speed  # m/s, as planned
bool fallback  # a simpler follower has stood in
bool has_command
TwistCommand command  # for the supervisor, at the centre of gravity
