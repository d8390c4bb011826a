# An example of a parameter file for vehicle.launch.py and `fourcorner sign-check`. Leave out what is as the defaults.
/**:
  ros__parameters:
    joints:  # steer_fl ... steer_rr, wheel_fl ... wheel_rr
      steer_fl: {name: front_left_steering_joint, offset: 0.012}
      wheel_fl: {name: front_left_motor_joint, gear_ratio: 9}
      wheel_fr: {name: front_right_motor_joint, gear_ratio: 9, sign: -1}

estimator:
  ros__parameters:
    imu:
      position: [0.4, 0, 0.1]  # m from the centre of gravity
      rpy: [3.14159, 0, 0]  # upside down

supervisor:
  ros__parameters:
    joy: {enable_button: 4, top_speed: 2}
