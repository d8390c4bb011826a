format_version: 1
description: Draw level, reverse into a space in two arcs, and pull forward
speed: 1
scale: true
manoeuvre:
  kind: legs
  legs:
    - {distance: 0.5}
    - {distance: -0.6, turn: -0.7}
    - {distance: -0.6, turn: 0.7}
    - {distance: 0.15}
criteria:
  position_error_in_lengths: {max: 0.06}
  heading_error_deg: {max: 3}
  final_speed: {max: 0.02}
