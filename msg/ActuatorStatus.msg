# Faults that the actuators' own drivers report. Optional: the stack also finds faults itself.
uint8 STEER_FREE=1
uint8 STEER_STUCK=2
uint8 MOTOR_OFF=4
uint8 MOTOR_RUNAWAY=8
uint8 BRAKE_DRAG=16

std_msgs/Header header
uint8[4] faults  # sums of the flags above, for fl, fr, rl, rr
