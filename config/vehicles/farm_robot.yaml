# A field robot that straddles a crop row. It is no real product: every value is our assumption.
format_version: 1
name: farm_robot
description: 450 kg field robot on four modules that steer from -25° to 95°, with no suspension

body:
  mass: 450
  cog_to_front: 0.8
  cog_to_rear: 0.8
  cog_height: 0.6
  yaw_inertia: 380
  width: 1.75
  front_overhang: 0.3
  rear_overhang: 0.3
  top_speed: 2.5
  max_payload: 150

axles:
  track: 1.5
  tyre: {radius: 0.28, friction_x: 0.7, friction_y: 0.7, rolling_resistance: 0.04}  # on firm soil
  suspension: none
  steering: {arrangement: independent, caster_trail: 0, scrub_radius: 0}
  steer: {rate: 1.2, lag: 0.08, dead_time: 0.03}
  motor: {max_torque: 180, max_power: 1200, lag: 0.03, dead_time: 0.02}
  brake: {max_torque: 250, lag: 0.08, dead_time: 0.04}

# Each module turns 95° inwards, so that the robot can drive sideways and spin on the spot.
front:
  steer: {range: [-1.658, 0.436]}
rear:
  steer: {range: [-0.436, 1.658]}

sensors:
  imu:
    rate: 50
    acceleration: {noise: 0.1, bias: 0.06}
    angular_rate: {noise: 0.003, bias: 0.002}
  joints:
    rate: 50
    delay: 0.02
    wheel_speed: {noise: 0.03}
    motor_torque: {noise: 3}
  gnss:
    rate: 10
    delay: 0.08
    velocity: {noise: 0.03}

control:
  stop_deceleration: 1.5
  limits: {acceleration: 1, braking: 1.5, jerk: 5, yaw_rate: 1}
