format_version: 1
description: The three rack controllers after steer-by-wire fails, with the suv's mass, tyres and rack friction wrong
run:
  scenario: steering_failure
samples: 8
vary:
  controller: [rack_pid, rack_state_feedback, rack_cascade]
  speed: [5.5556, 11.6667]
  mismatch.mass: {uniform: [0.9, 1.1]}
  mismatch.tyre_stiffness: {uniform: [0.85, 1.15]}
  plant.front.steering.friction: {uniform: [13, 39]}
metrics: [steer_ripple]
