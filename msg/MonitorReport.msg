# The safety monitor's word. It is sent in each cycle in which it finds something, or a servo stops on its own.
uint32 WHEEL_SPEED_FL=1  # and 2, 4, 8 for fr, rl, rr
uint32 STEER_FL=16  # likewise
uint32 MOTOR_TORQUE_FL=256  # likewise
uint32 AX=4096
uint32 AY=8192
uint32 AZ=16384
uint32 ROLL_RATE=32768
uint32 PITCH_RATE=65536
uint32 YAW_RATE=131072
uint32 GNSS=262144
uint32 OVERSPEED=524288
uint32 UNCOMMANDED_MOTION=1048576

std_msgs/Header header
uint32 findings  # the sum of the false signals and hazards above
bool stop  # the other sensors do not suffice: the servos stop on their own
bool blind  # fewer than two wheel speeds are trusted
bool too_fast  # above the top speed: the motors may only brake
bool at_rest
float64[4] hub_speed  # m/s along each wheel, from the IMU

# For the checks before arming. They are zero while the vehicle drives.
float64[3] mean_force  # m/s², of the accelerometer
float64 turning  # rad/s, RMS of the gyro
float64 imu_rate  # Hz
float64 joints_rate
bool imu_repeats
uint32 joint_sources  # kinds of joint_states message that share no joint: one for each rightful publisher
