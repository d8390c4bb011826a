# A robot on four swerve modules.
# Every number is our assumption: replace it with your vehicle's. Units are SI and radians.
# What is left out is estimated. Then run `fourcorner check` and `fourcorner prove` on this file.
format_version: 1

body:
  mass: 50  # ready to drive; put a scale under each wheel
  cog_to_front: 0.3  # wheelbase × the rear axle's share of the weight
  cog_to_rear: 0.3  # the rest of the wheelbase
  cog_height: 0.18  # raise one axle by an angle a: radius + wheelbase × load moved / (weight × tan a)
  top_speed: 3  # no command gets more

axles:
  track: 0.55  # between the middles of the tyres
  tyre:
    radius: 0.05  # roll ten turns under load, and divide the distance by 20π
    friction_x: 0.9  # the force that drags it with locked wheels, over its weight
    friction_y: 0.9
  suspension: none  # or {stiffness: N/m at one wheel}
  steering: {arrangement: independent, caster_trail: 0, scrub_radius: 0}  # each wheel is under its steering axis
  # Log a small step of an actuator's command, and its answer. `dead_time` passes before it moves at all,
  # and `lag` from then until 63% of the step. `rate` is the steepest slope in a large step.
  steer: {range: continuous, rate: 12, lag: 0.03, dead_time: 0.01}  # or a range in rad each way
  motor: {max_torque: 5, max_power: 300, lag: 0.01, dead_time: 0.01}  # for one wheel, after any gear
  brake: {max_torque: 0}  # none: the motors hold it

drivetrain:
  command: torque  # `speed` if the motors' drivers take a wheel speed

sensors:
  # Log a minute at rest: `noise` is a signal's standard deviation, and `bias` a typical error of its mean.
  imu:
    rate: 100  # Hz; also the control rate
    angular_rate: {noise: 0.003, bias: 0.002}
  joints:
    rate: 100
    delay: 0.01  # the age of a reading when it arrives; one period if you do not know

control:
  limits: {acceleration: 1.5, braking: 2.5, jerk: 15, yaw_rate: 4}  # for comfort; an emergency stop ignores them
