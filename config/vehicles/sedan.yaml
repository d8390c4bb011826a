# A mid-size car with four corner modules, after Edrén (2014).
# That thesis gives no parameters: every value here is our assumption.
format_version: 1
name: sedan
description: Mid-size car with four corner modules

body:
  mass: 1600
  cog_to_front: 1.33
  cog_to_rear: 1.47
  cog_height: 0.52
  yaw_inertia: 2700
  roll_inertia: 560
  pitch_inertia: 2300
  pitch_centre_height: 0.12
  width: 1.8
  front_overhang: 0.85
  rear_overhang: 0.95
  drag_area: 0.65
  side_area: 4.0
  pressure_centre: 0.4
  top_speed: 50

axles:  # both axles, unless front or rear says otherwise
  track: 1.56
  tyre:
    radius: 0.32
    width: 0.225
    inertia: 1.8
    nominal_load: 4000
    slip_stiffness: 85000
    friction_x: 1.0
    friction_y: 1.0
    friction_load_sensitivity: 0.1
    camber_grip_gain: 0.1
    best_camber: 0.06
    pneumatic_trail: 0.03
    relaxation_x: 0.2
    relaxation_y: 0.45
    vertical_stiffness: 250000
    vertical_damping: 200
  suspension: {damping: 3000, unsprung_mass: 50, travel: 0.1, camber_per_roll: 0.0}
  steering: {arrangement: independent, caster_trail: 0.02, scrub_radius: 0.04, inertia: 2.0, damping: 120}
  steer: {range: 0.6, rate: 2.0, lag: 0.025, dead_time: 0.005}
  motor: {max_torque: 1000, max_power: 60000, lag: 0.008, dead_time: 0.002}
  brake: {max_torque: 2400, rate: 30000, lag: 0.025, dead_time: 0.005}
  camber: {range: 0.1, rate: 0.5, lag: 0.03}
  spring_mount: {range: 0.06, rate: 0.6, lag: 0.02}

front:
  tyre: {cornering_stiffness: 64000}
  suspension: {stiffness: 32000, anti_roll_stiffness: 11000, roll_centre_height: 0.08}
rear:
  tyre: {cornering_stiffness: 74000}
  suspension: {stiffness: 31000, anti_roll_stiffness: 6000, roll_centre_height: 0.12}

sensors:
  imu:
    rate: 100
    acceleration: {noise: 0.05, bias: 0.05, resolution: 0.002}
    angular_rate: {noise: 0.001, bias: 0.001, resolution: 0.0001}
  joints:
    rate: 100
    wheel_speed: {noise: 0.04, resolution: 0.01}
    steer_angle: {noise: 0.0002, bias: 0.0003, resolution: 0.0001}
    motor_torque: {noise: 4, resolution: 1}
  gnss:
    rate: 10
    delay: 0.08
    velocity: {noise: 0.03, resolution: 0.001}
  pose: {}  # assumed: 2 cm and 0.2° of noise, at 10 Hz and 80 ms late
