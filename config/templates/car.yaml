# A passenger car with steer-by-wire.
# Every number is our assumption: replace it with your vehicle's. Units are SI and radians.
# What is left out is estimated. Then run `fourcorner check` and `fourcorner prove` on this file.
format_version: 1

body:
  mass: 1600  # ready to drive; put a scale under each wheel
  cog_to_front: 1.3  # wheelbase × the rear axle's share of the weight
  cog_to_rear: 1.45  # the rest of the wheelbase
  cog_height: 0.55  # raise one axle by an angle a: radius + wheelbase × load moved / (weight × tan a)
  top_speed: 45  # no command gets more

axles:
  track: 1.58  # between the middles of the tyres
  tyre:
    radius: 0.32  # roll ten turns under load, and divide the distance by 20π
    friction_x: 1.0  # the force that drags it with locked wheels, over its weight
    friction_y: 1.0
  suspension: {stiffness: 32000}  # add a known load: its weight on one wheel, over the sag
  # Log a small step of an actuator's command, and its answer. `dead_time` passes before it moves at all,
  # and `lag` from then until 63% of the step. `rate` is the steepest slope in a large step.
  steer: {range: 0.6, rate: 1.0, lag: 0.04, dead_time: 0.02}  # at the road wheels
  motor: {max_torque: 700, max_power: 35000, lag: 0.02, dead_time: 0.01}  # for one wheel, after any gear
  brake: {max_torque: 2500, lag: 0.05, dead_time: 0.02}  # for one wheel

front:
  steering: {arrangement: rack}  # or independent
rear:
  steering: {arrangement: fixed}  # or rack, or independent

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
  limits: {acceleration: 2.5, braking: 4, jerk: 8}  # for comfort; an emergency stop ignores them
