# A command by steering wheel and pedal.
std_msgs/Header header
float64 steering_wheel  # rad, positive to the left
float64 pedal  # 1 is full drive, -1 full braking, 0 holds the speed
bool reverse
