# A compact car without steering actuators: four hub motors turn both linkages through the scrub radius.
# Design M of Kuslits (2022), Tables 5.1 and 5.2. Values marked "assumed" are ours, as are the estimates for
# the keys left out. The thesis counts a trail ahead of the kingpin as positive; `caster_trail` is the opposite.
format_version: 1
name: passive_steer
description: Compact car steered only by its four hub motors

body:
  mass: 1310  # body 1150, wheels 4 × 40
  cog_to_front: 1.03
  cog_to_rear: 1.55
  cog_height: 0.52
  yaw_inertia: 2864.7796  # body 2500, and the wheels
  width: 1.78  # assumed
  front_overhang: 0.85  # assumed
  rear_overhang: 0.75  # assumed
  top_speed: 35  # assumed

axles:
  tyre:
    radius: 0.3  # assumed
    width: 0.205  # assumed
    inertia: 2.01
    nominal_load: 4000
    cornering_stiffness: 55125.85  # Eq. 2.44 with c1 = 8.16 and c2 = 2.33
    stiffness_load_sensitivity: 0.1841994  # 1 / c2²
    friction_load_sensitivity: 0
    shape_y: 1.3
    curvature_y: -1
    pneumatic_trail: 0.024  # c4 = 0.3 of half the patch
    vertical_stiffness: 300000
    vertical_damping: 200  # assumed
  suspension: {unsprung_mass: 40}
  steering:
    arrangement: passive
    damping: 80
    linkage: {arm_length: 0.14, arm_offset: 0.088}
    contact_patch:
      {length: 0.16, width: 0.195, aligning_peak: 0.18, aligning_shape: 2.3, aligning_curvature: -2, distortion: 0.3}
  steer: {range: 0.62}  # end stops, assumed just beyond the thesis's 0.6 rad
  motor:
    max_torque: 600  # 2000 N
    max_power: 75000  # assumed
    lag: 0.003  # assumed: the thesis gives under 10 ms from peak to peak
  brake: {max_torque: 2000, lag: 0.025, dead_time: 0.005}  # assumed

front:
  track: 1.562  # kingpins 0.703 from the centre line
  steering: {caster_trail: 0.01, scrub_radius: 0.078, stiffness: 1, inertia: 2.08736}  # 1.84 about its own centre
  suspension: {anti_roll_stiffness: 12000, roll_centre_height: 0.08}  # assumed
rear:
  track: 1.256
  steering: {caster_trail: -0.045, scrub_radius: -0.075, stiffness: 2000, inertia: 2.146}
  suspension: {anti_roll_stiffness: 8000, roll_centre_height: 0.12}  # assumed

sensors:  # assumed: the thesis has ideal ones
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

control:
  controller: passive_linkage
  steering_ratio: 13.6
  sideslip: natural
  options:
    passive_linkage:
      angle_time_constant: 0.1  # as chosen in 6.2.1
      transition_speed: 2.7778
      weights:
        front_angle: 0.001
        rear_angle: 0.001
        sideslip: 5.0e+6
        yaw_rate: 1.0e+5
        front_rate: 0.001
        rear_rate: 0.001
        front_force: 0.001
        rear_force: 0.001
