# A target for each corner, in the order fl, fr, rl, rr.
std_msgs/Header header
CornerTarget[4] targets
float64[3] delivered  # Fx, Fy, Mz
float64[3] unmet  # demand less delivered
float64[4] utilisation  # 1 is the edge of the friction ellipse
uint32 revision  # changes when the law, its gains or the allocator do
