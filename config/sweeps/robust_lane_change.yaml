format_version: 1
description: 500 lane changes (ISO 3888-2) with wrong mass, tyres and delay, on roads of unknown friction
run:
  scenario: obstacle_avoidance
  vehicle: sedan
samples: 500
vary:
  mismatch.mass: {uniform: [0.8, 1.2]}
  mismatch.tyre_stiffness: {uniform: [0.7, 1.3]}
  mismatch.delay: {uniform: [0.0, 0.03]}
  friction: {uniform: [0.5, 1.1]}
  # The scenario's 60 km/h at friction 1. The root keeps the share of the grip that the course takes.
  speed: {follows: friction, factor: 16.6667, power: 0.5}
criteria:
  pass_rate: {min: 0.99}
  spun: {max: 0}
metrics: [path_error_max, sideslip_max_deg]
