# Total tyre force (N) and yaw moment (N m), in the vehicle's frame.
std_msgs/Header header
float64 force_x
float64 force_y
float64 yaw_moment
CornerTarget[4] targets  # the allocator fills in the forces of FORCE-mode corners
bool allocated  # the law did its own allocation: the targets go to the servos as they are
uint32 revision  # changes when the law or its gains do
