# ADSE's four-wheel-steered, four-wheel-driven test vehicle, from the thesis on its H2 control.
# Values marked "assumed" are ours; the others are the thesis's.
format_version: 1
name: truck
description: 8 t test platform with four corner modules

body:
  mass: 8000
  cog_to_front: 2.8284271247
  cog_to_rear: 2.8284271247
  cog_height: 1.45
  yaw_inertia: 65000
  roll_inertia: 19667
  pitch_inertia: 19667
  pitch_centre_height: 1.26
  width: 6.1  # assumed
  front_overhang: 0.6  # assumed
  rear_overhang: 0.6  # assumed
  drag_area: 6.0  # assumed
  side_area: 6.0  # assumed
  pressure_centre: 0.0  # assumed
  top_speed: 12.5  # assumed: room to track changes of speed round the working range's end, 40 km/h

axles:
  track: 5.6568542495
  tyre:
    radius: 0.532765
    width: 0.315
    inertia: 115
    nominal_load: 19620
    cornering_stiffness: 148230
    slip_stiffness: 265020
    friction_x: 0.81
    friction_y: 0.72
    relaxation_x: 0.265943  # slip stiffness over carcass stiffness
    relaxation_y: 0.282246
    damping_fade_speed: 2.0  # assumed: the thesis's carcass is undamped, so ours is damped only to come to rest
    vertical_stiffness: 1000000
    vertical_damping: 500
    pneumatic_trail: 0.05  # assumed, as are the curve shapes and load sensitivities left at their defaults
    rolling_resistance: 0.008  # assumed
  suspension:
    stiffness: 250000
    damping: 18000
    unsprung_mass: 600
    roll_centre_height: 1.26
    travel: 0.15  # assumed
  steering:
    arrangement: independent
    inertia: 50
    caster_trail: 0.0  # assumed
    scrub_radius: 0.0  # assumed
    damping: 2000  # assumed
  steer: {range: 0.785398, rate: 6.283185, lag: 0.02}
  motor: {max_torque: 11000, lag: 0.0002, max_power: 240000}  # power assumed
  brake: {max_torque: 11000, lag: 0.05}  # assumed

sensors:  # all assumed: the thesis leaves them open
  imu:
    rate: 200
    acceleration: {noise: 0.03, bias: 0.02}
    angular_rate: {noise: 0.0005, bias: 0.0005}
  joints:
    rate: 200
    wheel_speed: {noise: 0.005}
    steer_angle: {noise: 0.0001}
    motor_torque: {noise: 30}
  gnss:
    rate: 20
    delay: 0.05
    velocity: {noise: 0.02}
  pose: {}  # assumed: 2 cm and 0.2° of noise, at 10 Hz and 80 ms late
