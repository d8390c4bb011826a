# A driverless Formula Student car. It is no team's car: every value is our assumption,
# but for the 80 kW that the competition's rules allow.
format_version: 1
name: formula_student
description: 230 kg race car with four hub motors, a steering rack and wings

body:
  mass: 230
  cog_to_front: 0.78
  cog_to_rear: 0.75
  cog_height: 0.27
  yaw_inertia: 130
  width: 1.42
  front_overhang: 0.85
  rear_overhang: 0.55
  drag_area: 1.4
  downforce_area: 3.2
  downforce_front: 0.45
  top_speed: 30

axles:
  track: 1.2
  tyre: {radius: 0.22, inertia: 0.25, friction_x: 1.5, friction_y: 1.5, slip_stiffness: 20000}
  suspension: {stiffness: 32000, travel: 0.03}
  motor: {max_torque: 280, max_power: 20000, lag: 0.005, dead_time: 0.005}
  brake: {max_torque: 350, lag: 0.03, dead_time: 0.01}

front:
  tyre: {cornering_stiffness: 16000}
  steering: {arrangement: rack}
  steer: {range: 0.45, rate: 2.0, lag: 0.03, dead_time: 0.01}
rear:
  tyre: {cornering_stiffness: 19000}
  steering: {arrangement: fixed}

sensors:
  imu: {rate: 200}
  joints:
    rate: 200
    delay: 0.005
    motor_torque: {noise: 3}
  gnss: {rate: 10, delay: 0.05}

control:
  steering_ratio: 5
  limits: {acceleration: 8, braking: 10, jerk: 80}
