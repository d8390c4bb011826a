# An electric BMW X5 with steer-by-wire and a motor at each front wheel, after Vierhauser (2017).
# Values marked "assumed" are ours; the others follow from that thesis's sections 2.1 and 3.2.
# Rack values are converted to one kingpin with the steering ratio k = 5.75 rad per metre of rack.
format_version: 1
name: suv
description: Steer-by-wire SUV that steers by torque when its rack comes loose

body:
  mass: 2804.3
  cog_to_front: 1.580
  cog_to_rear: 1.349
  cog_height: 0.585
  yaw_inertia: 6525
  drag_area: 1.102  # 0.38 × 2.9 m²
  roll_inertia: 950  # assumed, as is the rest of this section
  pitch_inertia: 5400
  pitch_centre_height: 0.12
  width: 1.93
  front_overhang: 0.86
  rear_overhang: 1.06
  side_area: 5.5
  pressure_centre: 0.4
  top_speed: 55.56

axles:
  tyre:
    radius: 0.346
    nominal_load: 6877.5
    cornering_stiffness: 126160
    stiffness_load_sensitivity: 0  # stiffness is proportional to load
    pneumatic_trail: 0.083863  # 0.0835 m × 5.775 /m / k
    rolling_resistance: 0.008  # 0.0075 × 0.369 m / 0.346 m
    vertical_stiffness: 300000
    width: 0.255  # assumed, as is the rest of this section
    inertia: 3.0
    slip_stiffness: 160000
    friction_x: 1.1
    friction_y: 1.0
    relaxation_x: 0.15
    relaxation_y: 0.3
    vertical_damping: 250
  # Assumed, and chosen so that the front axle takes the thesis's 71% of the lateral load transfer.
  suspension: {stiffness: 42000, damping: 4500, unsprung_mass: 60, travel: 0.11, roll_centre_height: 0.1}
  brake: {max_torque: 4000, rate: 40000, lag: 0.03, dead_time: 0.005}  # assumed

front:
  track: 1.714
  suspension: {anti_roll_stiffness: 68500}  # assumed
  steering:
    arrangement: rack
    caster_trail: 0.034783  # 0.2 / k
    scrub_radius: 0.076522  # 0.44 / k
    inertia: 28.733  # 1900 kg / (2 k²)
    damping: 75.614  # 5000 N s/m / (2 k²)
    friction: 26.087  # 300 N / (2 k)
    ackermann: 1.0  # assumed
  steer: {range: 0.55, rate: 1.0, lag: 0.03, dead_time: 0.005}  # assumed
  motor:
    max_torque: 1677.5  # 305 N m × 5.5
    max_power: 93000
    lag: 0.06
    # The real car also rang at 6.5 Hz. To add that (the damping is assumed):
    # resonance: {frequency: 6.5, damping_ratio: 0.1}

rear:
  track: 1.650
  steering: {arrangement: fixed}
  motor: {max_torque: 0}

sensors:  # assumed; the thesis calls its rack position sensor virtually noiseless
  imu:
    rate: 100
    acceleration: {noise: 0.05, bias: 0.05, resolution: 0.002}
    angular_rate: {noise: 0.001, bias: 0.001, resolution: 0.0001}
  joints:
    rate: 100
    wheel_speed: {noise: 0.04, resolution: 0.01}
    steer_angle: {noise: 0.00001, bias: 0.0003, resolution: 0.00001}
    motor_torque: {noise: 6, resolution: 1}
  gnss:
    rate: 10
    delay: 0.08
    velocity: {noise: 0.03, resolution: 0.001}
  pose: {}  # assumed: 2 cm and 0.2° of noise, at 10 Hz and 80 ms late

control:
  controller: rack_cascade
  steering_ratio: 16  # assumed
  sideslip: natural
