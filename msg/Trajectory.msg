# A path for the follower, in the map frame or the odom frame. It replaces the last one; without points it cancels it.
# Each optional array is empty, or has a value for every point.
std_msgs/Header header
float64[] x  # m
float64[] y
float64[] heading  # optional; rad, of the body
float64[] speed  # optional; m/s, the most that is wanted; negative in reverse
float64[] width_left  # optional; m from the path to the edge that the vehicle's outline must keep to
float64[] width_right
float64 top_speed  # m/s, over the whole path; 0 is no limit
uint32 laps  # of a closed path; 0 counts as 1
bool keep_speed  # do not slow down for bends
