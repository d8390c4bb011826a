format_version: 1
description: Every fault-free scenario over 20 seeds, with 15% more mass and 20% softer tyres, finds no fault
run:
  scenario: double_lane_change
  vehicle: sedan
  mismatch: {mass: 1.15, tyre_stiffness: 0.8}
vary:
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
  scenario:
    - actuator_failure
    - crab
    - crosswind
    - double_lane_change
    - frequency_response
    - friction_drop
    - j_turn
    - obstacle_avoidance
    - parking
    - sine_sweep
    - sine_with_dwell
    - slalom
    - split_friction_braking
    - steady_circle
    - step_steer
    - straight_braking
criteria:
  false_alarms: {max: 0}
