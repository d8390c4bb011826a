# An indoor robot on four swerve modules. It is no real product: every value is our assumption.
format_version: 1
name: swerve_robot
description: 55 kg robot on four continuously steered modules, with no brakes or suspension

body:
  mass: 55
  cog_to_front: 0.3
  cog_to_rear: 0.3
  cog_height: 0.17
  yaw_inertia: 4.8
  width: 0.74
  front_overhang: 0.08
  rear_overhang: 0.08
  top_speed: 4

axles:
  track: 0.58
  tyre: {radius: 0.05, friction_x: 1.0, friction_y: 1.0}
  suspension: none
  steering: {arrangement: independent, caster_trail: 0, scrub_radius: 0}
  steer: {range: continuous, rate: 15, lag: 0.03, dead_time: 0.01}
  motor: {max_torque: 6, max_power: 350, lag: 0.01, dead_time: 0.01}
  brake: {max_torque: 0}

sensors:
  imu:
    rate: 100
    acceleration: {noise: 0.08, bias: 0.06}
    angular_rate: {noise: 0.003, bias: 0.002}
  joints:
    rate: 100
    delay: 0.01
    wheel_speed: {noise: 0.1}
    motor_torque: {noise: 0.1}

control:
  limits: {acceleration: 3, braking: 4, jerk: 30, yaw_rate: 6}
