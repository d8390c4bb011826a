# The centre of gravity in map. The pose does not jump while the vehicle moves.
uint8 NONE=0  # no fix has arrived
uint8 ALIGNING=1  # the position is known; the heading will be once the vehicle has moved
uint8 TRACKING=2
uint8 BRIDGING=3  # fixes are missing or rejected, and the pose is dead-reckoned
uint8 DISPLACED=4  # the source has jumped too far to be followed on the move; the pose catches up at rest

std_msgs/Header header
uint8 status
float64 x  # m
float64 y
float64 yaw  # rad; counts turns
float64 vx  # m/s in the body's axes; these three are the state's, less the drift that fixes have shown
float64 vy
float64 yaw_rate  # rad/s
float64[9] covariance  # x, y, yaw, row by row
float64 age  # s since a fix was last accepted
float64[3] pending  # x, y, yaw: what is left to take up of a jump
uint32 rejected  # fixes whose position was not used, since the start
