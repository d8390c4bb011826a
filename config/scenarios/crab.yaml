format_version: 1
description: Move diagonally to the left and to the right without turning
speed: 3
scale: true
manoeuvre:
  kind: legs
  legs:
    - {distance: 2.0, crab: 0.7}
    - {distance: 2.0, crab: -0.7}
criteria:
  position_error_in_lengths: {max: 0.06}
  heading_error_deg: {max: 1.5}
  final_speed: {max: 0.02}
