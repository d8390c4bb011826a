# The 1:5 car of the thesis on lateral control of a four-wheel-steered vehicle.
# Values marked "thesis" are published; all others are our assumptions. So is a steering
# actuator and a motor at each wheel, which the thesis's control design takes as given.
format_version: 1
name: scale_car
description: 1:5 four-wheel-steered car with slow steering and few sensors

body:
  mass: 17.3  # thesis
  cog_to_front: 0.29  # thesis
  cog_to_rear: 0.29  # thesis
  cog_height: 0.11
  yaw_inertia: 1.2
  roll_inertia: 0.22
  pitch_inertia: 1.0
  width: 0.42
  front_overhang: 0.16
  rear_overhang: 0.16
  drag_area: 0.05
  top_speed: 10  # thesis

axles:
  track: 0.34  # thesis
  tyre:
    radius: 0.0925  # the thesis's 0.185 m, read as the diameter: a 1:5 wheel's size
    width: 0.07
    inertia: 0.004
    slip_stiffness: 500
    friction_x: 0.9
    friction_y: 0.9
    relaxation_x: 0.06
    relaxation_y: 0.12
    vertical_stiffness: 15000
    vertical_damping: 10
    rolling_resistance: 0.02
  suspension:
    unsprung_mass: 0.651  # thesis
    stiffness: 1800
    damping: 70
    anti_roll_stiffness: 400
    roll_centre_height: 0.02
    travel: 0.035
  steer:
    dead_time: 0.2  # thesis
    range: 0.5
    rate: 5.0
    lag: 0.02
  motor: {max_torque: 3.0, max_power: 300, lag: 0.01, dead_time: 0.005}
  brake: {max_torque: 4.0, lag: 0.03, dead_time: 0.01}

front:
  tyre: {cornering_stiffness: 400}
rear:
  tyre: {cornering_stiffness: 460}

sensors:
  imu:
    rate: 100  # thesis
    acceleration: {noise: 0.15, bias: 0.08, resolution: 0.005}
    angular_rate: {noise: 0.004, bias: 0.002, resolution: 0.001}
  joints:
    rate: 200  # thesis
    wheel_speed: {noise: 0.2, resolution: 0.05}
    steer_angle: null  # thesis: not measured
    motor_torque: null
  gnss:
    rate: 6  # thesis
    delay: 0.1
    velocity: {noise: 0.05, resolution: 0.001}
  pose:  # assumed: a laboratory's cameras, as the lanes leave this car only 4 cm
    rate: 50
    delay: 0.03
    position: {noise: 0.003}
