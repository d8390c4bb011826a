# What the estimator used in one cycle. A replay of these repeats a run exactly.
std_msgs/Header header
ImuSample imu
bool has_joints
JointSample joints
bool has_gnss
GnssSample gnss
bool has_status
ActuatorStatus status
