# A heavy carrier with two steered axles.
# Every number is our assumption: replace it with your vehicle's. Units are SI and radians.
# What is left out is estimated. Then run `fourcorner check` and `fourcorner prove` on this file.
format_version: 1

body:
  mass: 14000  # ready to drive; put a scale under each wheel
  cog_to_front: 2.6  # wheelbase × the rear axle's share of the weight
  cog_to_rear: 2.6  # the rest of the wheelbase
  cog_height: 1.1  # raise one axle by an angle a: radius + wheelbase × load moved / (weight × tan a)
  top_speed: 10  # no command gets more
  max_payload: 6000  # it corners as if this were on board

axles:
  track: 2.2  # between the middles of the tyres
  tyre:
    radius: 0.52  # roll ten turns under load, and divide the distance by 20π
    friction_x: 0.8  # the force that drags it with locked wheels, over its weight
    friction_y: 0.8
  suspension: {stiffness: 350000}  # add a known load: its weight on one wheel, over the sag
  steering: {arrangement: rack}  # or independent; fixed under `rear` for an unsteered axle
  # Log a small step of an actuator's command, and its answer. `dead_time` passes before it moves at all,
  # and `lag` from then until 63% of the step. `rate` is the steepest slope in a large step.
  steer: {range: 0.55, rate: 0.35, lag: 0.12, dead_time: 0.06}  # at the road wheels
  motor: {max_torque: 6000, max_power: 45000, lag: 0.05, dead_time: 0.02}  # for one wheel, after any gear
  brake: {max_torque: 22000, lag: 0.12, dead_time: 0.06}  # for one wheel

drivetrain:
  command: torque  # `speed` if the motors' drivers take a wheel speed

sensors:
  # Log a minute at rest: `noise` is a signal's standard deviation, and `bias` a typical error of its mean.
  imu:
    rate: 50  # Hz; also the control rate
    angular_rate: {noise: 0.003, bias: 0.002}
  joints:
    rate: 50
    delay: 0.01  # the age of a reading when it arrives; one period if you do not know

control:
  limits: {acceleration: 1, braking: 2, jerk: 3}  # for comfort; an emergency stop ignores them
