# Design O of Kuslits (2022), Table 6.3: `passive_steer` after optimising its linkages and weights together.
format_version: 1
base: passive_steer
name: passive_steer_tuned
description: The car steered by its hub motors, with optimised linkages and weights

body:
  yaw_inertia: 2866.34408  # the same body, with the wheels further out

front:
  track: 1.59  # kingpins 0.7 from the centre line
  steering:
    caster_trail: -0.018
    scrub_radius: 0.095
    stiffness: 69
    damping: 69
    inertia: 2.21396
    linkage: {arm_length: 0.183, arm_offset: 0.006}
rear:
  track: 1.252
  steering:
    caster_trail: -0.076
    scrub_radius: -0.074
    stiffness: 5512
    damping: 69
    inertia: 2.29008
    linkage: {arm_length: 0.15, arm_offset: 0.006}

control:
  options:
    passive_linkage:
      weights:  # the table gives their logarithms
        front_angle: 424.62
        rear_angle: 316.23
        sideslip: 7.4645e+9
        yaw_rate: 4.6666e+7
        front_rate: 1.1429
        rear_rate: 0.55847
        front_force: 0.0027669
        rear_force: 0.0019999
